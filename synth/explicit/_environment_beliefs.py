"""The belief-observation MDP of a MEMDP, with its reachability and safe-Büchi algorithms.

Suilen, van der Vegt and Junges (2024), Section 5. A belief holds one arena state for each environment that is still
possible. An environment in which the objective is already won drops out.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE, WIN
from synth.arena._plan import unfold
from synth.arena.classes._environments import is_multi_environment
from synth.arena.classes._parity import buchi_target
from synth.base._clock import Clock
from synth.base._graphs import distances_to, reachable
from synth.explicit._task import Claim, Task, exact

Belief = frozenset[int]
BeliefMoves = dict[int, dict[int, Belief]]
Fragment = dict[Belief, BeliefMoves]
"""Beliefs with their actions. A successor that is not itself listed is a winning frontier state."""


def require_memdp(task: Task) -> None:
    task.require_mode("almost-sure")
    task.require(
        is_multi_environment(task.question, task.arena),
        "a multi-environment MDP whose objective is the same in every environment",
    )


def _remove(fragment: Fragment, beliefs: Collection[Belief]) -> Fragment:
    """Definition 21."""
    return {
        belief: {action: after for action, after in moves.items() if not any(b in beliefs for b in after.values())}
        for belief, moves in fragment.items()
        if belief not in beliefs
    }


def safe_buchi(arena: Arena, fragment: Fragment, inside: Belief, targets: Sequence[Belief], clock: Clock) -> Fragment:
    """Theorem 25, for several targets: keep removing beliefs that are unsafe or hopeless in some environment."""
    fragment = _remove(fragment, {belief for belief in fragment if not belief <= inside})
    frontier = (WIN, frozenset([WIN]))
    while True:
        graph = {}
        for belief, moves in fragment.items():
            clock.check()
            for state in belief:
                graph[state, belief] = [
                    (each, there) if (there := after.get(arena.observation[each])) in fragment else frontier
                    for action, after in moves.items()
                    for each in arena.moves[state][action]
                ]
        hopeless = {belief for belief, moves in fragment.items() if not moves}
        for target in targets:
            hopeful = distances_to([frontier, *(pair for pair in graph if pair[0] in target)], graph)
            hopeless.update(belief for state, belief in graph if (state, belief) not in hopeful)
        if not hopeless:
            return fragment
        fragment = _remove(fragment, hopeless)


def reach(arena: Arena, fragment: Fragment, goal: Collection[Belief], clock: Clock) -> Fragment:
    """Algorithm 1. The goal becomes part of the frontier, which is then all that is left to reach."""
    rest = {belief: moves for belief, moves in fragment.items() if belief not in goal}
    return safe_buchi(arena, rest, frozenset().union(*rest), [frozenset()], clock)


def outcomes(moves: BeliefMoves) -> Iterable[Belief]:
    return (belief for after in moves.values() for belief in after.values())


def run(task: Task) -> Claim:
    require_memdp(task)
    task.require_kind("reachability", "safety", "Büchi")
    arena, whole = task.arena, Fragment()

    def explore(belief: Belief) -> Iterable[Belief]:
        task.clock.check()
        whole[belief] = arena.safe_outcomes(belief)
        return outcomes(whole[belief])

    start = arena.split(arena.initial)
    reachable(start.values(), explore)
    if arena.cases:
        winning = safe_buchi(arena, whole, frozenset(arena.states), [buchi_target(arena)], task.clock)
    else:
        winning = reach(arena, whole, (), task.clock)
    if LOSE in arena.initial or not all(belief in winning for belief in start.values()):
        return exact(None)
    return exact(unfold(start, lambda belief: winning[belief].items(), task.clock))
