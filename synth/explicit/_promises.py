"""The exact finite-memory verdict: belief supports with promises, explored on demand.

A support wins if the controller can stay among winning supports while giving each member a path to each target of
its layer (see `arena._game`). This is the memory of Chatterjee, Chmelík and Tracol (2016), with BoolRec and SetRec
reduced to the promises. Rather than build every support and delete the losers, the search grows one strategy. Its parts
are in the package `supports`:

- `_walk` goes depth first and gives each support one action, the best for the support as a whole. An outcome that is
  contained in a winning or an open support is played by that support.
- When a strongly connected component of the strategy closes, `_service` finds the members that cannot reach their
  targets. `_paths` looks for a path for one of them at a time, and its moves join the strategy.
- A component in which all are served wins, and each support is widened to all positions from which its moves win.
- A support loses if each action is blocked, or if a member has no path. `_cores` cuts it down before it is eliminated,
  and the walk goes back to where it was needed.

Each path serves one more member unless it meets a new elimination, and eliminations only grow. So this ends: with the
first support won or eliminated.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from synth.arena._game import Game, build_game
from synth.arena._mdp import WIN, successors
from synth.arena._plan import Plan
from synth.arena._purify import purify
from synth.arena._witness import lead_into
from synth.base._clock import Clock
from synth.base._graphs import reachable
from synth.base._steps import finish
from synth.explicit._task import Claim, Task
from synth.explicit.supports._plans import plan_from
from synth.explicit.supports._supports import Supports
from synth.explicit.supports._walk import Walk

_SLICE = 5_000
_Result = TypeVar("_Result")


class PromiseSearch:
    """Its generators yield the work done, in slices, so that other searches can have their turn."""

    def __init__(self, game: Game, supports: Supports | None = None) -> None:
        self.game = game
        self.supports = supports or Supports(game)

    def decide(
        self, pure: bool, clock: Clock, wait: Callable[[int], Iterable[int]] = lambda _: ()
    ) -> Generator[int, None, Plan | None]:
        """A winning plan, or None if no finite-memory controller wins.

        With `pure` the plan is pure, unless it must win positively in several environments. Making it pure is one
        long step, before which `wait` is told the least work that this will take.
        """
        game, arena = self.game, self.game.arena
        if game.hopeless:
            return None
        if not game.positive:
            roots = self.supports.split(game.initial)
            if not (yield from self.all_win(roots.values())):
                return None
            plan = plan_from(self.supports, roots, clock)
            if not pure or plan.pure:
                return plan
            yield from wait(200 * sum([self.supports.mask[each].bit_count() for each in self.supports.won]))
            return purify(plan, arena, arena.initial, clock)
        goals = []
        for group in game.groups:
            goal = yield from self._positive_goal(group, pure, clock)
            if goal is None:
                return None
            goals.append((group, *goal))
        return lead_into(arena, goals)

    def _positive_goal(
        self, group: tuple[int, ...], pure: bool, clock: Clock
    ) -> Generator[int, None, tuple[int, Plan | None] | None]:
        """`WIN`, or a state in reach from which a promise can be kept."""
        game = self.game
        within = reachable(group, lambda position: successors(game.moves[position]))
        if WIN in within:
            return WIN, None
        for state in within:
            for copy in game.promises.get(state, ()):
                roots = self.supports.split([copy])
                if (yield from self.wins(*roots.values())):
                    plan = plan_from(self.supports, roots, clock)
                    return state, purify(plan, game.arena, [state], clock) if pure else plan
        return None

    def wins(self, root: int) -> Generator[int, None, bool]:
        if self.supports.winner(root) is None and not self.supports.loses(root):
            yield from self.paced(Walk(self.supports).run(root))
        return not self.supports.loses(root)

    def paced(self, steps: Generator[None, None, _Result]) -> Generator[int, None, _Result]:
        """Runs steps that count their work in the layouts, and reports it."""
        layouts = self.supports.layouts
        try:
            while True:
                next(steps)
                if layouts.work > _SLICE:
                    yield from self.pause()
        except StopIteration as stop:
            result: _Result = stop.value
            return result

    def all_win(self, supports: Iterable[int]) -> Generator[int, None, bool]:
        for support in supports:
            yield from self.pause()
            if not (yield from self.wins(support)):
                return False
        return True

    def pause(self) -> Generator[int, None, None]:
        layouts = self.supports.layouts
        layouts.work += 10
        if layouts.work > _SLICE:
            work, layouts.work = layouts.work, 0
            yield work


def run(task: Task) -> Claim:
    task.require_mode("almost-sure", "positive")
    search = PromiseSearch(build_game(task.arena, task.question.positive, task.clock))
    plan = finish(search.decide(task.question.pure, task.clock), task.clock)
    return Claim("winning", "winning", plan) if plan else Claim("losing", "unknown")
