"""Chooses the places of a large model that the verifier has to build. It counts all others as won.

So beside the positions that the evidence names, it needs a path to each, and enough of the losing states to see
again that the actions cut from the game lose.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.arena._arena import Arena
from synth.arena._game import Game
from synth.arena._mdp import WIN, Mdp
from synth.base._arrays import Flags, Ints, ints, lengths, sorted_set
from synth.base._clock import FOREVER
from synth.base._graphs import reachable
from synth.base._sparse import NEVER, Graph


def needed_places(game: Game, positions: Sequence[int]) -> list[int] | None:
    """None if a part may have other layers or targets than the whole, so that the evidence would not fit it."""
    arena, regions = game.arena, game.arena.regions
    alike = len(regions) <= 1 and all(len(targets) <= 1 and inside[2:].all() for inside, targets in regions)
    if game.positive or not (game.hopeless or (alike and positions)):
        return None
    losing = _losing(arena)
    if game.hopeless:
        kept = _witnesses(arena.moves, losing).rounds(ints(s for s in arena.initial if losing[s])[:1]) < NEVER
    else:
        kept = _witnesses(arena.moves, losing).rounds(ints(positions)) < NEVER
        kept[_paths(game, positions)] = True
    places: list[int] = sorted_set(arena.origins.place[2:][kept[2:]]).tolist()
    return places


def _losing(arena: Arena) -> Flags:
    """Even for a controller that sees the state."""
    mdp = arena.moves
    kept = [np.zeros(len(mdp.action), np.bool_), *(mdp.keepable(region, FOREVER) for region in arena.regions)]
    losing = ~mdp.states_of(mdp.almost_sure(mdp.states_of(np.logical_or.reduce(kept)), FOREVER))
    losing[WIN] = False
    return losing


def _witnesses(mdp: Mdp, losing: Flags) -> Graph:
    """Edges into losing states. Of a choice after which all hope may be lost, the quickest way there will do."""
    size, choices = len(mdp), np.arange(len(mdp.action))
    doomed = mdp.distances_to(~losing) == NEVER
    sources, targets = np.concatenate([mdp.successor, choices + size]), np.concatenate([mdp.chooser + size, mdp.owner])
    needs = np.concatenate([lengths(mdp.first_choice), np.ones_like(choices)])
    fell = Graph.of(sources, targets, len(needs)).rounds(doomed.nonzero()[0], needs)
    source, risky = mdp.owner[mdp.chooser], fell[mdp.chooser + size]
    edges = losing[mdp.successor] & ((risky == NEVER) | doomed[source])
    quickest = (fell[mdp.successor] < risky).nonzero()[0]
    edges[quickest[np.unique(mdp.chooser[quickest], return_index=True)[1]]] = True
    return Graph.of(source[edges], mdp.successor[edges], size)


def _paths(game: Game, positions: Sequence[int]) -> Ints:
    moves = game.moves
    depth, source = moves.graph.rounds(ints(game.initial)), moves.owner[moves.chooser]
    onwards, parent = depth[source] < depth[moves.successor], np.arange(len(moves))
    parent[moves.successor[onwards]] = source[onwards]
    return ints(reachable(positions, lambda position: [parent.item(position)]))
