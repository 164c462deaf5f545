"""Almost-sure reachability and Büchi, on the whole subset construction.

The algorithm of Baier, Bertrand and Größer behind Theorem 5 of Chatterjee, Doyen and Henzinger (2010): remove a belief
support if one of its states cannot reach the target by actions that stay among the remaining supports.
"""

from __future__ import annotations

from synth.arena._mdp import LOSE, WIN
from synth.arena._plan import unfold
from synth.arena.classes._parity import buchi_target
from synth.base._graphs import distances_to, reachable
from synth.explicit._task import Claim, Task, exact

_Support = frozenset[int]


def run(task: Task) -> Claim:
    task.require_mode("almost-sure")
    task.require_kind("reachability", "safety", "Büchi")
    arena, target = task.arena, buchi_target(task.arena)
    moves: dict[_Support, dict[int, dict[int, _Support]]] = {}

    def explore(support: _Support) -> list[_Support]:
        task.clock.check()
        moves[support] = arena.safe_outcomes(support)
        return [each for after in moves[support].values() for each in after.values()]

    start = arena.split(arena.initial)
    reachable(start.values(), explore)
    won = (WIN, frozenset([WIN]))
    while True:
        graph = {}
        for support, actions in moves.items():
            task.clock.check()
            for state in support:
                graph[state, support] = [
                    won if each == WIN else (each, after[arena.observation[each]])
                    for action, after in actions.items()
                    for each in arena.moves[state][action]
                ]
        hopeful = distances_to([won, *(pair for pair in graph if pair[0] in target and graph[pair])], graph)
        hopeless = {support for state, support in graph if (state, support) not in hopeful}
        if not hopeless:
            break
        moves = {
            support: {action: after for action, after in actions.items() if hopeless.isdisjoint(after.values())}
            for support, actions in moves.items()
            if support not in hopeless
        }
    if LOSE in arena.initial or not all(support in moves for support in start.values()):
        return exact(None)
    return exact(unfold(start, lambda support: moves[support].items(), task.clock))
