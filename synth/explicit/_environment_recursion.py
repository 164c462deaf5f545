"""Rabin objectives in a MEMDP, by recursion on the set of possible environments.

Suilen, van der Vegt and Junges (2024), Algorithms 2 and 3. Reaching the states that win one pair at once is right only
while that set stays the same (their Example 31), so each set is solved alone, with the smaller ones as its frontier.
With no cache this takes polynomial space.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Generator

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE
from synth.arena._plan import unfold
from synth.base._clock import Clock
from synth.base._graphs import reachable
from synth.explicit._environment_beliefs import (
    Belief,
    BeliefMoves,
    Fragment,
    outcomes,
    reach,
    require_memdp,
    safe_buchi,
)
from synth.explicit._task import Claim, Task, exact


def local_rabin(arena: Arena, local: Fragment, clock: Clock) -> Fragment:
    """Algorithm 2. A belief that wins several cases at once plays for the first, so that a run settles on one."""
    immediate: Fragment = {}
    for inside, targets in reversed(arena.cases):
        immediate.update(safe_buchi(arena, local, inside, targets, clock))
    return reach(arena, local, immediate, clock) | immediate


class Recursion:
    def __init__(self, arena: Arena, cache_size: int, clock: Clock) -> None:
        self._arena, self._cache_size, self._clock = arena, cache_size, clock
        self.cache: OrderedDict[Belief, BeliefMoves] = OrderedDict()

    def winning_moves(self, belief: Belief) -> BeliefMoves:
        """Empty if the belief loses. The stack is explicit, since there may be thousands of environments."""
        stack = [self._check(belief)]
        answer: BeliefMoves | None = None
        while stack:
            try:
                asked = next(stack[-1]) if answer is None else stack[-1].send(answer)
                stack.append(self._check(asked))
                answer = None
            except StopIteration as stop:
                stack.pop()
                answer = stop.value
        return answer or {}

    def _check(self, root: Belief) -> Generator[Belief, BeliefMoves, BeliefMoves]:
        """Algorithm 3. Yields each frontier belief, and is sent its winning moves."""
        if root in self.cache:
            self.cache.move_to_end(root)
            return self.cache[root]
        local: Fragment = {}
        frontier: dict[Belief, bool] = {}
        pending = [root]
        while pending:
            belief = pending.pop()
            if belief in local:
                continue
            self._clock.check()
            moves = local[belief] = {}
            for action, after in self._arena.safe_outcomes(belief).items():
                for smaller in (each for each in after.values() if len(each) < len(root)):
                    if smaller not in frontier:
                        frontier[smaller] = bool((yield smaller))
                    if not frontier[smaller]:
                        break
                else:
                    moves[action] = after
            pending += [each for each in outcomes(moves) if len(each) == len(root)]
        winning = local_rabin(self._arena, local, self._clock)
        self.cache.update((belief, winning.get(belief, {})) for belief in local)
        while len(self.cache) > self._cache_size:
            self.cache.popitem(last=False)
        return winning.get(root, {})


def run(task: Task) -> Claim:
    require_memdp(task)
    recursion, start = Recursion(task.arena, task.cache_size, task.clock), task.arena.split(task.arena.initial)
    if LOSE in task.arena.initial or not all(map(recursion.winning_moves, start.values())):
        return exact(None)
    return exact(unfold(start, lambda belief: recursion.winning_moves(belief).items(), task.clock))


def run_local(task: Task) -> Claim:
    """Algorithm 2 alone, for a MEMDP in which nothing can be learnt."""
    require_memdp(task)
    arena, local = task.arena, Fragment()

    def explore(belief: Belief) -> list[Belief]:
        local[belief] = arena.safe_outcomes(belief)
        following = list(outcomes(local[belief]))
        task.require(
            all(len(each) == len(belief) for each in following), "a MEMDP in which no step rules an environment out"
        )
        return following

    start = arena.split(arena.initial)
    reachable(start.values(), explore)
    winning = local_rabin(arena, local, task.clock)
    if LOSE in arena.initial or not all(belief in winning for belief in start.values()):
        return exact(None)
    return exact(unfold(start, lambda belief: winning[belief].items(), task.clock))
