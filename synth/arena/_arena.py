"""The arena: any model and objective as one integer-indexed structure that holds supports only.

Certificates refer to its numbering, which is therefore part of their format: states are numbered breadth-first
from the initial states, taking actions and edges in the model's order.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from synth.base._clock import FOREVER, Clock
from synth.base._graphs import Numbering, bits
from synth.model._model import first_observation, observation_names
from synth.model._question import Question
from synth.model.logic._automaton import LOST, WON
from synth.model.logic._formula import disjunctive_form
from synth.model.logic._objective import Objective

WIN = 0
LOSE = 1
"""The two sinks. They have no moves and no observation."""

Row = tuple[int, ...]
Moves = Mapping[int, Row]
"""Action → successors. An action that is missing loses the run."""


class Case(NamedTuple):
    """Stay `inside` from some point on, and visit each of the `targets` infinitely often."""

    inside: frozenset[int]
    targets: tuple[frozenset[int], ...]


class Origin(NamedTuple):
    environment: int
    state: int
    observation: int
    memory: int
    marks: int


@dataclass(frozen=True)
class Arena:
    """A run wins if it reaches `WIN`, or if its limit meets one of the cases."""

    moves: Sequence[Moves]
    observation: Sequence[int]
    cases: Sequence[Case]
    groups: Sequence[Row]
    """The initial states, one group for each environment."""
    actions: Sequence[str]
    observations: Sequence[str]
    origins: Sequence[Origin] = ()

    @property
    def states(self) -> range:
        """All but the sinks."""
        return range(2, len(self.moves))

    def split(self, states: Iterable[int]) -> dict[int, frozenset[int]]:
        """By observation, leaving out the sinks."""
        parts: dict[int, list[int]] = {}
        for state in states:
            if state not in (WIN, LOSE):
                parts.setdefault(self.observation[state], []).append(state)
        return {observation: frozenset(parts[observation]) for observation in sorted(parts)}

    def safe_outcomes(self, support: Iterable[int]) -> dict[int, dict[int, frozenset[int]]]:
        """The belief supports that follow each action which no member lacks and which cannot lead to `LOSE`."""
        rows = [self.moves[state] for state in support]
        following = {a: {t for own in rows for t in own.get(a, (LOSE,))} for a in sorted(rows[0])}
        return {action: self.split(states) for action, states in following.items() if LOSE not in states}

    @property
    def initial(self) -> Row:
        return tuple(dict.fromkeys(state for group in self.groups for state in group))


@dataclass(eq=False)
class _Arrivals(dict[int, int]):
    """Where each state * width + observation leads, in one environment and from one state of the automaton."""

    objective: Objective
    numbers: Numbering[tuple[int, ...]]
    width: int
    environment: int
    memory: int

    def __missing__(self, key: int) -> int:
        state, observation = divmod(key, self.width)
        memory, marks = self.objective.enter(self.memory, self.environment, state, observation)
        if memory in (WON, LOST):
            number = self[key] = WIN if memory == WON else LOSE
        else:
            number = self[key] = self.numbers[self.environment, state, observation, memory, marks]
        return number


def compile_arena(question: Question, clock: Clock = FOREVER) -> Arena:
    """The reachable product of the model and the automaton. Environment and automaton stay hidden."""
    model, objective = question.model, question.objective
    actions = model.actions or ("stay",)
    numbers: Numbering[tuple[int, ...]] = Numbering([(-1, -1, -1, WON, 0), (-1, -1, -1, LOST, 0)])
    width = len(model.observations) + 1

    arrivals: dict[tuple[int, int], _Arrivals] = {}
    groups = []
    for index, each in enumerate(model.environments):
        arrive = arrivals[index, objective.automaton.start] = _Arrivals(
            objective, numbers, width, index, objective.automaton.start
        )
        groups.append(tuple(sorted({arrive[s * width + first_observation(model, s)] for s in each.initial})))

    moves: list[Moves] = [{}, {}]
    shared: dict[tuple[int, int, int], Moves] = {}
    for number, (environment, state, observation, memory, _) in enumerate(numbers.keys_in_order):
        if number < 2:
            continue
        if not number % 1024:
            clock.check()
            objective.limits.require("states", number, "states of the product with the objective")
        if (environment, memory) not in arrivals:
            arrivals[environment, memory] = _Arrivals(objective, numbers, width, environment, memory)
        arrive, rows = arrivals[environment, memory], model.environments[environment].transitions[state]
        own = shared.get((environment, state, memory))
        if not rows:
            own = dict.fromkeys(range(len(actions)), (arrive[state * width + observation],))
        elif own is None:
            own = shared[environment, state, memory] = {
                action: tuple(sorted({arrive[t * width + o] for t, o, _ in edges}))
                if len(edges) > 1
                else (arrive[edges[0][0] * width + edges[0][1]],)
                for action, edges in rows.items()
            }
        moves.append(own)
    origins = list(map(Origin._make, numbers.keys_in_order))
    return Arena(
        moves=moves,
        observation=[origin.observation for origin in origins],
        cases=_cases(question, origins),
        groups=groups,
        actions=actions,
        observations=observation_names(model),
        origins=origins,
    )


def _cases(question: Question, origins: Sequence[Origin]) -> list[Case]:
    objective = question.objective
    marked: dict[int, list[int]] = {}
    for state in range(2, len(origins)):
        marked.setdefault(origins[state].marks, []).append(state)
    cases = []
    for wanted, banned in disjunctive_form(objective.automaton.acceptance, objective.limits):
        allowed = [marks for marks in marked if not marks & banned]
        inside = frozenset(state for marks in allowed for state in marked[marks])
        targets = [
            frozenset(s for marks in allowed if marks >> mark & 1 for s in marked[marks]) for mark in bits(wanted)
        ]
        if inside and all(targets):
            cases.append(Case(inside, tuple(dict.fromkeys(target for target in targets if target != inside))))
    return list(dict.fromkeys(cases))
