"""Positive winning: follow one path, and from its end play a plan that wins almost surely."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from synth.arena._arena import Arena
from synth.arena._mdp import WIN, Row, successors
from synth.arena._plan import Plan, unfold
from synth.base._graphs import distances_to

_Memory = tuple[tuple[int, bool, int], ...]
"""Alternatives, each (goal, whether it has arrived, the hoped-for state or else the plan's node)."""


def lead_into(arena: Arena, goals: Sequence[tuple[Row, int, Plan | None]]) -> Plan:
    """Each goal is a group of initial states, a state in its reach, and the plan from there (None at `WIN`).

    A coin picks the goal to pursue, so with one goal and a pure plan the result is pure.
    """
    graph = {state: successors(arena.moves[state]) for state in arena.states}
    distances = {state: distances_to([state], graph) for state in {state for _, state, _ in goals}}

    def enter(goal: int, state: int) -> tuple[int, bool, int]:
        _, end, plan = goals[goal]
        if plan is not None and state == end:
            return goal, True, plan.start[arena.observation[state]]
        return goal, False, state

    def moves(memory: _Memory) -> Iterator[tuple[int, dict[int, _Memory]]]:
        for goal, arrived, place in memory:
            _, end, plan = goals[goal]
            if plan is not None and arrived:
                for action, after in plan.moves[place]:
                    yield action, {observation: ((goal, True, node),) for observation, node in after.items()}
                continue
            distance = distances[end]
            _, action, state = min(
                (distance[each], action, each)
                for action, row in arena.moves[place].items()
                for each in row
                if each in distance
            )
            yield action, {} if state == WIN else {arena.observation[state]: (enter(goal, state),)}

    start: dict[int, _Memory] = {}
    for goal, (group, end, _) in enumerate(goals):
        _, state = min((distances[end][each], each) for each in group if each in distances[end])
        if state != WIN:
            start[arena.observation[state]] = (*start.get(arena.observation[state], ()), enter(goal, state))
    return unfold(start, moves)
