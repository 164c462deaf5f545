"""An assignment read as a controller."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import NamedTuple

from synth.arena._mdp import WIN
from synth.base._graphs import reachable
from synth.encodings._bounded import NOWHERE, Cut, Encoding
from synth.model._controller import Controller, MealyController, MooreController


class Outcome(NamedTuple):
    controller: Controller | None
    """None when no controller of this size wins."""
    cuts: Sequence[Cut] | None = None
    """With these, the propositional formula is satisfiable only if a controller exists."""


Attempt = Generator[int, None, Outcome]
"""One engine at one size. It yields its work in slices, roughly in microseconds but the same on every run."""


class Candidate:
    """`values[v]` is positive if variable v + 1 is true. Only vertices that the start can reach are looked at."""

    def __init__(self, encoding: Encoding, values: Sequence[int]) -> None:
        self.encoding, self.values = encoding, values
        game, k = encoding.game, encoding.nodes
        self.start = {
            key: next(node for node in range(k) if values[first + node - 1] > 0)
            for key, first in encoding.start.items()
        }
        roots = [position * k + self.start[encoding.first_key(position)] for position in game.initial]
        self.vertices = reachable([root for root in roots if values[root] > 0], self._following)

    def _following(self, vertex: int) -> list[int]:
        encoding, values, k = self.encoding, self.values, self.encoding.nodes
        after = [variable - 1 for variable in encoding.promised(vertex)]
        for choice, node, row in encoding.choices(vertex):
            if values[choice - 1] > 0:
                after += [position * k + node for position in row if position != WIN]
        return [each for each in after if values[each] > 0]

    def controller(self) -> Controller:
        encoding, values = self.encoding, self.values
        k, arena = encoding.nodes, encoding.game.arena
        slots = {go: slot for slot, go in encoding.go.items()}
        used = {(vertex % k, go) for vertex in self.vertices for go, _ in encoding.branches[vertex // k]}
        chosen = [
            (node, slots[go], following)
            for node, go in sorted(used)
            if (following := tuple(m for m in range(k) if values[go + node * k + m - 1] > 0))
        ]
        if not encoding.problem.moore:
            moves: dict[tuple[int, str], list[tuple[str, int]]] = {}
            for node, (observation, action), following in chosen:
                rule = moves.setdefault((node, arena.observations[observation]), [])
                rule += [(arena.actions[action], each) for each in following]
            return MealyController(k, self.start.get(NOWHERE, 0), {key: tuple(rule) for key, rule in moves.items()})
        actions: list[dict[str, None]] = [{} for _ in range(k)]
        rules = {}
        for node, (action, observation), following in chosen:
            actions[node][arena.actions[action]] = None
            if observation != NOWHERE:
                rules[node, arena.actions[action], arena.observations[observation]] = following
        start = {arena.observations[observation]: node for observation, node in self.start.items()}
        return MooreController(k, start, tuple(tuple(each) or (arena.actions[0],) for each in actions), rules)
