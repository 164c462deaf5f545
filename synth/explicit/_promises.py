"""The exact finite-memory verdict: belief supports with promises, explored on demand.

A support wins if the controller can stay among winning supports while giving each member a path to each target of
its layer (see `arena._game`). This is the memory of Chatterjee, Chmelík and Tracol (2016), with BoolRec and SetRec
reduced to the promises. Rather than build every support and delete the losers, the search grows one strategy:

- Each member of a support in the strategy needs a path. One is found best-first, through actions not known to be
  blocked, and its moves join the strategy together with all their outcomes.
- An outcome contained in a support of the strategy is played by that support, which keeps the strategy small.
- If a member has no path, every support that the search visited is eliminated, and the strategy is undone back to
  the step that first needed one of them.

Eliminations only grow, so this ends: with a closed strategy, or with the initial support eliminated.
"""

from __future__ import annotations

import heapq
from collections.abc import Generator, Mapping

from synth.arena._game import Game, build_game
from synth.arena._mdp import WIN, successors
from synth.arena._plan import Plan
from synth.arena._purify import purify
from synth.arena._witness import lead_into
from synth.base._clock import Clock
from synth.base._graphs import reachable
from synth.base._steps import finish
from synth.explicit._strategy import PROMISE, Strategy
from synth.explicit._supports import Elimination, Supports
from synth.explicit._task import Claim, Task

_SLICE = 5_000
_Pair = tuple[int, int]
"""A support and one of its members."""
_Parents = Mapping[_Pair, tuple[_Pair, int] | None]


class PromiseSearch:
    """Its generators yield the work done, in slices, so that other searches can have their turn."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.supports = Supports(game)
        self._strategy = Strategy(self.supports)
        self._reported = 0

    def decide(self, pure: bool, clock: Clock) -> Generator[int, None, Plan | None]:
        """A winning plan, or None if no finite-memory controller wins.

        With `pure` the plan is pure, unless it must win positively in several environments.
        """
        game, arena = self.game, self.game.arena
        if game.hopeless:
            return None
        if not game.positive:
            roots = self.supports.split(game.initial).values()
            for root in roots:
                if not (yield from self.wins(root)):
                    return None
            plan = self._strategy.plan(roots)
            return purify(plan, arena, arena.initial, clock) if pure else plan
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
                roots = list(self.supports.split([copy]).values())
                if (yield from self.wins(roots[0])):
                    plan = self._strategy.plan(roots)
                    return state, purify(plan, game.arena, [state], clock) if pure else plan
        return None

    def wins(self, root: int) -> Generator[int, None, bool]:
        supports, strategy = self.supports, self._strategy
        while not supports.loses(root):
            if not strategy.steps:
                strategy.begin_step()
                strategy.cover_or_adopt(root)
            support = strategy.next_waiting()
            if support is None:
                strategy.commit()
                return True
            known = len(supports.eliminations)
            if not supports.loses(support):
                yield from self._attend(support)
            fallen = [support] if supports.loses(support) else []
            fallen += [each for elimination in supports.eliminations[known:] for each, _ in elimination.entries]
            if steps := [strategy.adopted_at[each] for each in fallen if each in strategy.adopted_at]:
                strategy.undo(min(steps))
            yield from self.pause()
        strategy.undo(0)
        return False

    def pause(self) -> Generator[int, None, None]:
        self.supports.work += 10
        if self.supports.work - self._reported > _SLICE:
            work, self._reported = self.supports.work - self._reported, self.supports.work
            yield work

    def _attend(self, support: int) -> Generator[int, None, None]:
        """Give one member a path, or the support any move at all."""
        strategy = self._strategy
        if debt := strategy.debt(support):
            yield from self._find_path(support, *debt)
        elif moves := self.supports.unblocked(support):
            action, after = min(moves, key=lambda move: sum(strategy.cover(each) is None for each in move[1].values()))
            strategy.begin_step()
            strategy.play(support, action, {o: strategy.cover_or_adopt(each) for o, each in after.items()})
        else:
            self.supports.eliminate(Elimination([(support, WIN)], None))

    def _find_path(self, support: int, position: int, index: int) -> Generator[int, None, None]:
        """Prefers members near the target, in small supports, on short paths."""
        supports, game = self.supports, self.game
        layer, masks = game.layer[position], supports.mask
        distance, target = game.distances[index].data, game.targets[layer][index]
        servers = self._strategy.servers[index]
        parents: dict[_Pair, tuple[_Pair, int] | None] = {(support, position): None}
        queue = [(0, 0, support, position)]
        while queue:
            _, depth, here, member = heapq.heappop(queue)
            if member != WIN and supports.loses(here):
                continue
            if member == WIN or member in target or game.layer[member] != layer:
                return self._adopt_path(parents, (here, member), None, index)
            mask = masks[here]
            for server, larger in servers[member].items() if depth else ():
                if mask & larger == mask:
                    return self._adopt_path(parents, (here, member), server, index)
            moves = supports.unblocked(here)
            if not moves:
                supports.eliminate(Elimination([(here, WIN)], None))
                if here in self._strategy.moves:
                    return None
                continue
            rows = game.moves[member]
            steps = [(a, after.get(game.observation[each], here), each) for a, after in moves for each in rows[a]]
            steps += [(PROMISE, supports.extended(here, copy), copy) for copy in game.promises.get(member, ())]
            supports.work += 2 * len(steps) + len(servers[member]) // 16
            for action, there, successor in steps:
                if (there, successor) not in parents:
                    parents[there, successor] = ((here, member), action)
                    size = masks[there].bit_count() if successor != WIN else 0
                    cost = 2 * (distance[successor] + size) + depth
                    heapq.heappush(queue, (cost, depth + 1, there, successor))
            yield from self.pause()
        if entries := [pair for pair in parents if not supports.loses(pair[0])]:
            supports.eliminate(Elimination(entries, index))
        return None

    def _adopt_path(self, parents: _Parents, end: _Pair, server: int | None, index: int) -> None:
        """Supports on the path are adopted as they are, not covered, so that the member really follows it."""
        supports, strategy = self.supports, self._strategy
        path = []
        pair = end
        while parent := parents[pair]:
            (here, member), action = parent
            after = {supports.observation[here]: pair[0]} if action == PROMISE else supports.outcomes(here)[action]
            if supports.loses(here) or any(map(supports.loses, after.values())):
                return  # blocked by what this very search eliminated; the next one goes another way
            path.append((here, member, action, after, pair))
            pair = parent[0]
        strategy.begin_step()
        for here, *_ in reversed(path):
            strategy.adopt(here)
        for here, member, action, after, (there, successor) in reversed(path):
            if (there, successor) == end and successor != WIN:
                there = strategy.cover_or_adopt(there) if server is None else server
            seen = self.game.observation[successor]
            if not any(a == action and known.get(seen, there) == there for a, known in strategy.moves[here]):
                covered = {o: there if o == seen else strategy.cover_or_adopt(each) for o, each in after.items()}
                strategy.play(here, action, covered)
            strategy.serve(here, member, index)


def run(task: Task) -> Claim:
    task.require_mode("almost-sure", "positive")
    search = PromiseSearch(build_game(task.arena, task.question.positive, task.clock))
    plan = finish(search.decide(task.question.pure, task.clock), task.clock)
    return Claim("winning", "winning", plan) if plan else Claim("losing", "unknown")
