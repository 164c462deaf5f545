"""The finite-memory verdict by the reductions of Chatterjee, Chmelík and Tracol (2016), Sections 4 and 5.

Almost-sure parity becomes three priorities, then coBüchi, then reachability in a belief-observation POMDP whose
memory is (belief, BoolRec). Positive parity becomes Büchi. The added copies and sinks are hidden, so a controller for
the reduced model is one for the original.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from synth.arena._arena import Arena, Case
from synth.arena._mdp import LOSE, WIN, Moves
from synth.arena._plan import Plan, unfold
from synth.arena.classes._parity import parity_arena, parity_cases
from synth.base._clock import Clock
from synth.base._graphs import Numbering
from synth.explicit._belief_observation import BeliefObservation, Dynamics, Observation
from synth.explicit._task import Claim, Task

_Support = frozenset[int]


def run(task: Task) -> Claim:
    task.require_mode("almost-sure", "positive")
    arena, priorities = parity_arena(task.arena, task.question.objective.limits, task.clock)
    if task.question.positive:
        plan = _positive_buchi(task, to_buchi(arena, priorities))
    else:
        plan = _almost_sure_cobuchi(to_cobuchi(*to_three_priorities(arena, priorities)), task.clock)
    return Claim("winning", "winning", plan) if plan else Claim("losing", "unknown")


def _copies(
    arena: Arena, first: Sequence[int], leak: Callable[[int, int], int | None]
) -> tuple[Arena, list[tuple[int, int]]]:
    """Hidden copies. From (state, copy) a run may also move to the copy that `leak` names, or with -1 to `LOSE`."""
    numbers = Numbering([(WIN, 0), (LOSE, 0)])

    def into(row: Collection[int], copies: Collection[int]) -> tuple[int, ...]:
        return tuple(sorted({LOSE if c < 0 else t if t in (WIN, LOSE) else numbers[t, c] for t in row for c in copies}))

    groups = [into(group, first) for group in arena.groups]
    moves: list[Moves] = []
    for state, copy in numbers.keys_in_order:
        other = leak(state, copy)
        moves.append(
            {a: into(row, [copy] if other is None else [copy, other]) for a, row in arena.moves[state].items()}
        )
    observation = [arena.observation[state] for state, _ in numbers]
    return arena.changed(moves=moves, observation=observation, groups=groups, cases=()), list(numbers)


def to_buchi(arena: Arena, priorities: Sequence[int]) -> Arena:
    """Section 4.1: in copy i, a priority below 2i risks the losing sink, and the priority 2i is the target."""
    copies = range(max(priorities) // 2 + 1)
    reduced, keys = _copies(arena, copies, lambda state, copy: -1 if priorities[state] < 2 * copy else None)
    target = frozenset(each for each in reduced.states if priorities[keys[each][0]] == 2 * keys[each][1])
    return reduced.changed(cases=[Case(frozenset(reduced.states), (target,))])


def to_three_priorities(arena: Arena, priorities: Sequence[int]) -> tuple[Arena, list[int]]:
    """Section 4.2.1: in copy i, a priority below 2i may drop a copy; 2i and 2i + 1 become 0 and 1, the rest 2."""
    top = [max(priorities) // 2]
    reduced, keys = _copies(arena, top, lambda state, copy: copy - 1 if priorities[state] < 2 * copy else None)
    three = [{0: 0, 1: 1}.get(priorities[state] - 2 * copy, 2) for state, copy in keys]
    return reduced.changed(cases=parity_cases(three)), three


def to_cobuchi(arena: Arena, priorities: Sequence[int]) -> Arena:
    """Section 4.2.2: priority 0 may lead to the winning sink, and counts as 2."""
    moves = [
        {action: row if priorities[state] or WIN in row else (WIN, *row) for action, row in rows.items()}
        for state, rows in enumerate(arena.moves)
    ]
    return arena.changed(moves=moves, cases=[Case(frozenset(s for s in arena.states if priorities[s] != 1), ())])


class _Memory(NamedTuple):
    """SetRec is left out: a strategy that wins almost surely has {{2}} throughout."""

    belief: _Support
    recurrent: _Support
    choosing: bool
    """A memory-selection observation, in which BoolRec may grow; otherwise an action-selection one."""


def _almost_sure_cobuchi(arena: Arena, clock: Clock) -> Plan | None:
    """Section 5.1. BoolRec grows by one state at a time, which loses nothing since a run can take its time."""
    possible = arena.moves.part(arena.moves.keepable(arena.regions[0], clock))

    def selections(memory: _Memory) -> dict[int, _Memory]:
        grown = {state: memory.recurrent | {state} for state in memory.belief - memory.recurrent if possible[state]}
        return {key: _Memory(memory.belief, each, False) for key, each in {WIN: memory.recurrent, **grown}.items()}

    def outcomes(memory: _Memory) -> Iterator[tuple[int, dict[int, _Memory]]]:
        for action, after in arena.safe_outcomes(memory.belief).items():
            if all(action in possible[state] for state in memory.recurrent):
                kept = frozenset(each for state in memory.recurrent for each in arena.moves[state][action])
                yield action, {o: _Memory(belief, belief & kept, True) for o, belief in after.items()}

    def expand(memory: _Memory) -> tuple[_Support, Dynamics[_Memory]]:
        if memory.choosing:
            return memory.belief, {k: {s: [(s, each)] for s in memory.belief} for k, each in selections(memory).items()}
        return memory.belief, {action: _rows(arena, memory.belief, action, after) for action, after in outcomes(memory)}

    start = {o: _Memory(belief, frozenset(), False) for o, belief in arena.split(arena.initial).items()}
    pomdp = BeliefObservation(start.values(), expand, clock)
    winning = pomdp.almost_buchi(lambda state, memory: state in memory.recurrent)
    if LOSE in arena.initial or not winning.issuperset(start.values()):
        return None

    def moves(memory: _Memory) -> Iterator[tuple[int, dict[int, _Memory]]]:
        for action, after in outcomes(memory):
            if winning.issuperset(after.values()):
                options = {o: [m for m in selections(each).values() if m in winning] for o, each in after.items()}
                for pick in range(max(map(len, options.values()), default=1)):
                    yield action, {o: each[pick % len(each)] for o, each in options.items()}

    return unfold(start, moves, clock)


def _rows(
    arena: Arena, belief: _Support, action: int, after: Mapping[int, Observation]
) -> dict[int, list[tuple[int, Observation | None]]]:
    return {state: [(t, after.get(arena.observation[t])) for t in arena.moves[state][action]] for state in belief}


def _positive_buchi(task: Task, arena: Arena) -> Plan | None:
    """A recurrent class that meets the target wins almost surely from any one of its states, once that is assumed."""
    target = arena.cases[0].targets[0]

    def expand(belief: _Support) -> tuple[_Support, Dynamics[_Support]]:
        return belief, {a: _rows(arena, belief, a, after) for a, after in arena.safe_outcomes(belief).items()}

    pomdp = BeliefObservation([frozenset([state]) for state in target], expand, task.clock)
    winning = pomdp.almost_buchi(lambda state, _: state in target)

    def moves(belief: _Support) -> list[tuple[int, dict[int, _Support]]]:
        return [move for move in arena.safe_outcomes(belief).items() if winning.issuperset(move[1].values())]

    def from_state(state: int) -> Plan | None:
        return unfold(arena.split([state]), moves, task.clock) if frozenset([state]) in winning else None

    return task.positive_plan(arena, from_state)
