"""A lower bound for games with a deadline, in which each start must end with an action of its own.

Where no cycle can be reached, a winner comes to a last position, at which all that it plays leads only to `WIN`. If
no two starts can end by the same action on the same observation, each needs its own rule. This is a pigeonhole
argument, which no solver here can find: guessing one of 81 codes on 21 observations takes four nodes.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._arrays import flags, ints, lengths, sorted_set
from synth.base._sparse import NEVER


class Count(NamedTuple):
    starts: Sequence[int]
    nodes: int


def count_endings(game: Game, moore: bool) -> Generator[int, None, Count | None]:
    moves, width = game.moves, len(game.arena.actions)
    if game.positive or len(game.initial) < 2:
        return None
    graph = moves.graph
    ending = graph.reversed().rounds(ints([WIN]), lengths(graph.first)) < NEVER
    last = ((lengths(moves.first_edge) == 1) & (moves.successor[moves.first_edge[:-1]] == WIN)).nonzero()[0]
    keys, owners = (moves.action if moore else game.slots)[last], moves.owner[last]
    starts: list[int] = []
    taken: set[int] = set()
    for start in filter(ending.item, game.initial):
        yield 100 + len(moves) // 100
        if taken.isdisjoint(own := keys[graph.rounds(ints([start]))[owners] < NEVER].tolist()):
            starts.append(start)
            taken.update(own)
    if moore or not starts:
        return Count(starts, len(starts))
    observations = sorted_set(ints(taken) // width)
    entered = flags(np.asarray(game.observation)[moves.successor[moves.successor != WIN]], len(game.arena.observations))
    shared = int(entered[observations].sum())  # the others are met in the first node only
    return Count(starts, -((len(observations) - shared - len(starts)) // shared) if shared else 1)
