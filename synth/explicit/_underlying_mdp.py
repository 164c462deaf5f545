"""The model as a controller that sees the state would play it.

Losing there refutes every strategy (Belly et al. 2025, Section 5.3). Winning there carries over when the next
observation always tells the next state, and, for positive winning, when only the environment is hidden (Suilen, van der
Vegt and Junges 2024, Theorem 6).
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from synth.arena._arena import Arena
from synth.arena._mdp import WIN, Moves, successors
from synth.arena._plan import Plan, unfold
from synth.arena.classes._environments import sees_the_state
from synth.base._graphs import distances_to
from synth.explicit._task import UNSETTLED, Claim, Task, exact


def _following_the_state(arena: Arena, winning: Mapping[int, Moves], initial: Collection[int]) -> Plan | None:
    def by_observation(states: Iterable[int]) -> dict[int, int]:
        return {arena.observation[state]: state for state in states if state != WIN}

    if any(state != WIN and state not in winning for state in initial):
        return None
    return unfold(
        by_observation(initial), lambda state: [(a, by_observation(row)) for a, row in winning[state].items()]
    )


def run(task: Task) -> Claim:
    arena = task.arena
    winning = arena.moves.winning_moves(arena.regions, task.clock)
    if task.question.positive:
        hopeful = distances_to([WIN, *winning], {state: successors(arena.moves[state]) for state in arena.states})
        return UNSETTLED if all(any(state in hopeful for state in group) for group in arena.groups) else exact(None)
    plan = _following_the_state(arena, winning, arena.initial)
    rows = [arena.initial, *(row for moves in arena.moves for row in moves.values())]
    observed = all(len(part) == 1 for row in rows for part in arena.split(row).values())
    return exact(plan) if observed or not plan else UNSETTLED


def run_per_environment(task: Task) -> Claim:
    """One coin, flipped at the start, picks the environment to play for. Mixing at every step would not keep safety."""
    task.require_mode("positive")
    task.require(sees_the_state(task.question), "a multi-environment MDP, or an MDP")
    arena = task.arena
    winning = arena.moves.winning_moves(arena.regions, task.clock)
    return exact(task.positive_plan(arena, lambda state: _following_the_state(arena, winning, [state])))
