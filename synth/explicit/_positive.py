"""Positive reachability, safety and coBüchi (Chatterjee, Doyen and Henzinger 2010, Theorems 1 to 3).

Each comes down to a path: to the goal, or to a state from which, were it known, safety could be kept almost surely.
"""

from __future__ import annotations

from synth.arena._plan import Plan
from synth.explicit._antichains import SafeSupports
from synth.explicit._task import Claim, Task, exact


def run(task: Task) -> Claim:
    task.require_mode("positive")
    task.require_kind("reachability", "safety", "coBüchi")
    arena = task.arena
    safe = SafeSupports(arena, arena.cases[0].inside if arena.cases else (), task.clock)
    plan = task.positive_plan(arena, lambda state: safe.plan([state]))
    if plan and not arena.cases and not task.question.pure:
        plan = _play_everything(task)
    return exact(plan)


def _play_everything(task: Task) -> Plan:
    """Theorem 1: for reachability, a memoryless random walk takes every path."""
    arena = task.arena
    classes = arena.split(arena.states)
    node = {observation: index for index, observation in enumerate(classes)}
    moves = []
    for members in classes.values():
        actions = sorted({action for state in members for action in arena.moves[state]})
        following = [arena.split(t for state in members for t in arena.moves[state].get(a, ())) for a in actions]
        moves.append([(a, {o: node[o] for o in after}) for a, after in zip(actions, following, strict=True)])
    return Plan({observation: node[observation] for observation in arena.split(arena.initial)}, moves)
