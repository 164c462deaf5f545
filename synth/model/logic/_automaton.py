"""Deterministic automata with marks on their steps, and the states from which they accept everything."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

from synth.base._errors import InputError
from synth.base._graphs import Numbering, components
from synth.base._limits import Limits
from synth.model.logic._formula import Formula, disjunctive_form, holds, valuations

WON = -1
LOST = -2
"""Two states that every automaton has: the run is accepted, or rejected, whatever follows."""


class Automaton(Protocol):
    """Reads one letter, the bit set of true atoms, for each position of a run."""

    @property
    def start(self) -> int: ...

    @property
    def acceptance(self) -> Formula:
        """Propositional; atom i says that mark i is seen infinitely often."""

    def guards(self, state: int) -> Sequence[Formula]:
        """Letters on which all of these agree take the same step."""

    def step(self, state: int, letter: int) -> tuple[int, int]:
        """The next state, and the bit set of marks seen on the way."""


@dataclass(frozen=True, eq=False, repr=False)
class TableAutomaton:
    """An automaton given edge by edge, each as (guard, next state, marks). A letter with no edge rejects."""

    start: int
    acceptance: Formula
    edges: Sequence[Sequence[tuple[Formula, int, int]]]

    def guards(self, state: int) -> Sequence[Formula]:
        return [guard for guard, _, _ in self.edges[state]]

    def step(self, state: int, letter: int) -> tuple[int, int]:
        return next(((to, marks) for guard, to, marks in self.edges[state] if holds(guard, letter)), (LOST, 0))


def accepts_everything(automaton: Automaton, state: int, limits: Limits) -> bool:
    """Whether a run in this state has won whatever follows, and so needs no more rules.

    The test is on the language, not on the shape of the automaton, so equivalent formulas get the same answer.
    Nearly always some letter, repeated for ever, is rejected; only otherwise is the whole automaton searched.
    """
    if state < 0:
        return state == WON
    if any(_rejects_repeated(automaton, state, letter) for letter in islice(valuations(automaton.guards(state)), 256)):
        return False
    steps: set[tuple[int, int, int]] = set()
    found = Numbering([state])
    for source in found.keys_in_order:
        for count, letter in enumerate(valuations(automaton.guards(source)), 1):
            if count > limits.automaton:
                raise InputError("the objective tells too many letters apart; raise --limit automaton=N", "SPEC")
            target, marks = automaton.step(source, letter)
            if target == LOST:
                return False
            if target != WON:
                found[target]
                steps.add((source, target, marks))
    return not any(_has_cycle(steps, *term) for term in disjunctive_form(automaton.acceptance, limits, False))


def _rejects_repeated(automaton: Automaton, state: int, letter: int) -> bool:
    place: dict[int, int] = {}
    marks: list[int] = []
    while state >= 0 and state not in place:
        place[state] = len(marks)
        state, seen = automaton.step(state, letter)
        marks.append(seen)
    if state < 0:
        return state == LOST
    recurring = 0
    for seen in marks[place[state] :]:
        recurring |= seen
    return not holds(automaton.acceptance, recurring)


def _has_cycle(steps: set[tuple[int, int, int]], wanted: int, banned: int) -> bool:
    allowed = [step for step in steps if not step[2] & banned]
    graph: dict[int, list[int]] = {}
    for source, target, _ in allowed:
        graph.setdefault(source, []).append(target)
    component = {state: index for index, members in enumerate(components(graph)) for state in members}
    inner: dict[int, int] = {}
    for source, target, marks in allowed:
        if component[source] == component.get(target):
            inner[component[source]] = inner.get(component[source], 0) | marks
    return any(not wanted & ~marks for marks in inner.values())
