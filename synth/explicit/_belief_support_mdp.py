"""The belief-support MDP, solved for parity through its end components (Belly et al. 2025).

A support has the most significant priority of its states. A win carries over to a weakly revealing POMDP
(Proposition 1). A loss carries over to a strongly revealing one (Proposition 3), and to a weakly revealing one with
priorities within {0, 1, 2} (Proposition 2). Elsewhere the abstraction is neither sound nor complete.
"""

from __future__ import annotations

from collections.abc import Sequence

from synth.arena._mdp import LOSE, WIN, Mdp, Moves
from synth.arena._plan import Plan, unfold
from synth.arena.classes._optimism import revealing_arena
from synth.arena.classes._parity import parity_arena, parity_cases, priorities
from synth.arena.classes._revealing import Signalled, is_strongly_revealing, is_weakly_revealing, signalled
from synth.base._clock import Clock
from synth.base._graphs import Numbering
from synth.explicit._task import UNSETTLED, Claim, Task, exact


def solve(pomdp: Signalled, ranks: Sequence[int], clock: Clock) -> Plan | None:
    supports = Numbering([frozenset([WIN]), frozenset([LOSE])])
    start = {signal: supports[support] for signal, support in pomdp.initial.items()}
    after: list[dict[int, dict[int, int]]] = []
    for support in supports.keys_in_order:
        clock.check()
        shared = [a for a in pomdp.actions(support) if all(a in pomdp.edges[state] for state in support)]
        after.append({a: {signal: supports[each] for signal, each in pomdp.after(support, a).items()} for a in shared})
    moves: list[Moves] = [{action: tuple(set(row.values())) for action, row in rows.items()} for rows in after]
    cases = parity_cases([min(ranks[state] for state in each) for each in supports])
    winning = Mdp.of(moves).winning_moves([case.region(len(moves)) for case in cases], clock)
    if any(support != WIN and support not in winning for support in start.values()):
        return None

    def going_on(outcomes: dict[int, int]) -> dict[int, int]:
        return {signal: support for signal, support in outcomes.items() if support != WIN}

    return unfold(going_on(start), lambda each: [(a, going_on(after[each][a])) for a in winning[each]], clock)


def run(task: Task) -> Claim:
    task.require_mode("almost-sure")
    pomdp = signalled(task.arena)
    ranks = priorities(pomdp.mdp, task.clock)
    task.require(ranks is not None, "a parity objective")
    assert ranks is not None
    strong = is_strongly_revealing(pomdp)
    task.require(
        strong or is_weakly_revealing(pomdp, task.clock),
        "a strongly or weakly revealing model, and its product with the objective is neither",
    )
    plan = solve(pomdp, ranks, task.clock)
    return exact(plan) if plan or strong or max(ranks) <= 2 else UNSETTLED


def run_optimistic(task: Task) -> Claim:
    """Theorem 5: what cannot be won with occasional revelations cannot be won without them."""
    task.require_mode("almost-sure")
    arena, ranks = parity_arena(task.arena, task.question.objective.limits, task.clock)
    twinned, count = signalled(revealing_arena(arena)), len(arena.moves)

    def joined(outcomes: dict[int, frozenset[int]]) -> dict[int, frozenset[int]]:
        return {o: frozenset(s if s < count else s - count + 2 for s in each) for o, each in outcomes.items()}

    edges = [{action: joined(outcomes) for action, outcomes in rows.items()} for rows in twinned.edges[:count]]
    return UNSETTLED if solve(Signalled(edges, twinned.initial, arena), ranks, task.clock) else exact(None)
