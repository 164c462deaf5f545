"""Narrow places that every winning controller must pass, in the parts of a game that no move leaves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import successors
from synth.base._arrays import Flags, flags, ints, sorted_set
from synth.base._sparse import NEVER

Gate = Sequence[tuple[int, int]]
"""Pairs of a position and an action. Without them the game is lost even when the state is seen."""

_MOST_CLASSES = 4
_WIDEST, _FEWEST, _MOST = 4, 4, 24


class Route(NamedTuple):
    inside: Flags
    gates: Sequence[Gate]
    """From the target backwards, which is the order that refutes faster."""


def routes(game: Game) -> Iterator[Route]:
    """Those of some end components of the promised layers, each from its target round to its target."""
    if game.positive or not len(game.copies) or not game.at_target:
        return
    component, targets = game.moves.graph.components(), game.copies[game.at_target[0][game.copies]]
    for number in sorted_set(component[targets])[:_MOST_CLASSES]:
        first = int(targets[component[targets] == number][0])
        start = max(successors(game.moves[first]), key=game.distances[0].item)
        narrow = [gate for gate in _crossings(game, start) if len(gate) <= _WIDEST]
        gates = [gate for gate in narrow[::-1][:_MOST] if _is_gate(game, gate)]
        if len(gates) >= _FEWEST:
            yield Route(game.moves.graph.rounds(ints([first])) < NEVER, gates)


def _crossings(game: Game, start: int) -> Iterator[Gate]:
    """For each distance from the target, the ways in which a run can first come nearer than that."""
    distance, behind, waiting = game.distances[0].tolist(), set(), [start]
    for level in range(distance[start], 0, -1):
        gate: dict[tuple[int, int], None] = {}
        queue, waiting = list(dict.fromkeys(waiting)), []
        behind.update(queue)
        for position in queue:
            for action, row in game.moves[position].items():
                for each in row:
                    if distance[each] < level:
                        gate[position, action] = None
                        waiting.append(each)
                    elif each not in behind:
                        behind.add(each)
                        queue.append(each)
        yield list(gate)


def _is_gate(game: Game, gate: Gate) -> bool:
    moves, positions = game.moves, flags(np.asarray(game.positions), len(game.moves))
    choices = np.ones(len(moves.action), np.bool_)
    for position, action in gate:
        choices[(moves.owner == position) & (moves.action == action)] = False
    while True:
        kept = moves.avoiding(choices, positions & ~game.hopeful(choices))
        if (kept == choices).all():
            return not moves.states_of(choices)[ints(game.initial)].all()
        choices = kept
