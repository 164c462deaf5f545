"""The belief supports that an agent meets, numbered as it meets them.

A member is a state of the arena, so it includes the environment and the state of the objective's automaton, which the
agent does not see. A member that has won constrains no action, but still explains observations, so it is followed in
the model alone. Where it lacks the action that is played, it stays where it is.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE, WIN
from synth.arena._outcomes import Outcome, Outcomes
from synth.model._question import Question


class Belief(NamedTuple):
    observation: int
    states: frozenset[int]
    """With `LOSE`, but never with `WIN`."""
    won: frozenset[int]
    """The places of the members that have won."""


class Beliefs:
    def __init__(self, question: Question, arena: Arena) -> None:
        self.question, self.arena, self.outcomes = question, arena, Outcomes(question, arena)
        self.known: list[Belief] = []
        self._numbers: dict[Belief, int] = {}
        self._after: dict[tuple[int, int], dict[int, int]] = {}
        self._steps: dict[tuple[int, int], list[Outcome]] = {}
        starts = self.outcomes.initial
        self.first = self._split(
            [(each.observation, each.state) for each in starts if each.state != WIN],
            [(each.observation, each.place) for each in starts if each.state == WIN],
        )
        """By the first observation."""

    def steps(self, state: int, action: int) -> list[Outcome]:
        known = self._steps.get((state, action))
        if known is None:
            known = self._steps[state, action] = self.outcomes.of(state, action)
        return known

    def after(self, number: int, action: int) -> dict[int, int]:
        """By the next observation. A member that has lost is not followed any further."""
        known = self._after.get((number, action))
        if known is None:
            known = self._after[number, action] = self._successors(self.known[number], action)
        return known

    def _successors(self, belief: Belief, action: int) -> dict[int, int]:
        moves, seen = self.arena.moves, self.arena.observation
        states: set[int] = set()
        decided: list[Outcome] = []
        for state in belief.states:
            row = moves[state].get(action, ())
            states.update(row)
            if row and row[0] <= LOSE:
                decided += [each for each in self.steps(state, action) if each.state <= LOSE]
        going = [(seen[state], state) for state in states if state > LOSE]
        won = [(each.observation, each.place) for each in decided if each.state == WIN]
        for place in belief.won:
            edges = self.outcomes.edges(place, belief.observation, action)
            won += [(observation, there) for there, observation, _ in edges] or [(belief.observation, place)]
        return self._split(going + [(each.observation, LOSE) for each in decided if each.state == LOSE], won)

    def _split(self, states: Iterable[tuple[int, int]], won: Iterable[tuple[int, int]]) -> dict[int, int]:
        parts: dict[int, tuple[list[int], list[int]]] = {}
        for kind, members in enumerate((states, won)):
            for observation, member in members:
                parts.setdefault(observation, ([], []))[kind].append(member)
        return {seen: self._number(Belief(seen, *map(frozenset, parts[seen]))) for seen in sorted(parts)}

    def _number(self, belief: Belief) -> int:
        if belief not in self._numbers:
            self.known.append(belief)
            self._numbers[belief] = len(self.known) - 1
        return self._numbers[belief]

    def places(self, number: int) -> list[int]:
        """Of the members that have not lost."""
        _, states, won = self.known[number]
        return sorted(won.union(self.arena.origins.place[list(states - {LOSE})].tolist()))
