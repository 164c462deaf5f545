"""The reachable product of a model and its objective's automaton, without probabilities.

States are numbered breadth-first from the initial states, taking actions and edges in the model's order.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from synth.base._clock import FOREVER, Clock
from synth.base._graphs import Numbering, bits
from synth.model._model import first_observation, observation_names
from synth.model._question import Question
from synth.model.logic._automaton import LOST, WON
from synth.model.logic._formula import disjunctive_form

WIN = 0
LOSE = 1
"""The two sinks. They have no moves, and the observation -1."""

Row = tuple[int, ...]
Moves = Mapping[int, Row]
"""Action → successors, in increasing order. An action that is missing loses the run."""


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

    @property
    def initial(self) -> Row:
        return tuple(dict.fromkeys(state for group in self.groups for state in group))

    def signal(self, state: int) -> int:
        """The observation, if the sinks could be seen: they give -1 and -2."""
        return -1 - state if state in (WIN, LOSE) else self.observation[state]


def successors(moves: Moves) -> list[int]:
    return [successor for row in moves.values() for successor in row]


def build_arena(question: Question, clock: Clock = FOREVER, places: Container[int] | None = None) -> Arena:
    """With `places`, each as environment * states + state, a run that leaves them and has not lost counts as won.

    That asks less of a controller, so what is impossible there is impossible in the model.
    """
    model, objective = question.model, question.objective
    actions = model.actions or ("stay",)
    numbers = Numbering([Origin(-1, -1, -1, WON, 0), Origin(-1, -1, -1, LOST, 0)])
    arrivals: dict[tuple[int, int], dict[tuple[int, int], int]] = {}

    def arrive(environment: int, memory: int, outcomes: Iterable[tuple[int, int]]) -> Row:
        """Where these (state, observation) lead."""
        known, row = arrivals.setdefault((environment, memory), {}), set()
        for outcome in outcomes:
            if outcome not in known:
                after, marks = objective.enter(memory, environment, *outcome)
                outside = places is not None and environment * len(model.states) + outcome[0] not in places
                sink = LOSE if after == LOST else WIN if after == WON or outside else None
                known[outcome] = numbers[Origin(environment, *outcome, after, marks)] if sink is None else sink
            row.add(known[outcome])
        return tuple(sorted(row))

    groups = [
        arrive(index, objective.automaton.start, [(state, first_observation(model, state)) for state in each.initial])
        for index, each in enumerate(model.environments)
    ]
    tables = [
        [each.data for each in (own.first_choice, own.action, own.first_edge, own.successor, own.observation)]
        for own in (environment.transitions for environment in model.environments)
    ]
    moves: list[Moves] = [{}, {}]
    shared: dict[tuple[int, int, int], Moves] = {}
    while len(moves) < len(numbers):
        if not len(moves) % 1024:
            clock.check()
            objective.limits.require("states", len(moves), "states of the product with the objective")
        environment, state, observation, memory, _ = numbers.keys_in_order[len(moves)]
        first_choice, action, first_edge, successor, seen = tables[environment]
        choices = range(first_choice[state], first_choice[state + 1])
        if not choices:
            moves.append(dict.fromkeys(range(len(actions)), arrive(environment, memory, [(state, observation)])))
            continue
        if (environment, state, memory) not in shared:
            own = shared[environment, state, memory] = {}
            for choice in choices:
                edges = slice(first_edge[choice], first_edge[choice + 1])
                own[action[choice]] = arrive(environment, memory, zip(successor[edges], seen[edges], strict=True))
        moves.append(shared[environment, state, memory])
    origins = numbers.keys_in_order
    observations = [origin.observation for origin in origins]
    return Arena(moves, observations, _cases(question, origins), groups, actions, observation_names(model), origins)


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
