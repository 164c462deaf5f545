"""The eliminations of the support search, read as a graph.

Its vertices are the eliminated supports. An action leads from one to each that lies within one of its outcomes. So
after the actions and observations of a path, every member of its last support is possible.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from synth.base._clock import Clock
from synth.explicit.supports._supports import Supports

_MOST_WORK = 100_000
"""Roughly microseconds. Once it is spent, the supports met so far have to do."""
_MOST_WITHIN = 8


class Visit(NamedTuple):
    support: int
    depth: int
    action: int | None
    before: Visit | None


class Proof:
    def __init__(self, supports: Supports) -> None:
        self.supports, self._work = supports, 0
        self.rank: dict[int, int] = {}
        """The first elimination that lists each support."""
        self._by_observation: defaultdict[int, list[int]] = defaultdict(list)
        for rank, elimination in enumerate(supports.eliminations):
            for support, _ in elimination.entries:
                if support not in self.rank:
                    self.rank[support] = rank
                    self._by_observation[supports.observation[support]].append(support)

    def within(self, support: int) -> Iterator[int]:
        """The eliminated supports that it contains, earliest first."""
        masks, known = self.supports.mask, self._by_observation[self.supports.observation[support]]
        self._work += 3 + len(known) // 10
        outside = ~masks[support]
        return (each for each in known if not masks[each] & outside)

    def moves(self, support: int) -> dict[int, list[int]]:
        """The outcomes of each action that the game leaves to all members."""
        actions = self.supports.layout(support).actions
        return {actions[column]: list(after.values()) for column, after in self.supports.outcomes(support)}

    def blocker(self, support: int, outcomes: list[int]) -> int | None:
        """A support that was eliminated before this one, within one of the outcomes."""
        firsts = (next(self.within(each), None) for each in outcomes)
        earlier = [each for each in firsts if each is not None and self.rank[each] < self.rank[support]]
        return min(earlier, key=lambda each: self.supports.mask[each].bit_count(), default=None)

    def stuck(self, support: int) -> tuple[list[int], int | None]:
        """The members that have no path to a target, and the index of that target; None if every action is blocked."""
        entries, target = self.supports.eliminations[self.rank[support]]
        return [member for each, member in entries if each == support and target is not None], target

    def descent(self, visit: Visit, clock: Clock) -> Iterator[Visit]:
        """On to ever earlier eliminations, as far as one that rests on no other."""
        while clock.remaining:
            yield visit
            blockers = [(self.blocker(visit.support, own), a) for a, own in self.moves(visit.support).items()]
            steps = [Visit(each, visit.depth + 1, action, visit) for each, action in blockers if each is not None]
            if not steps:
                return
            visit = min(steps, key=lambda step: self.rank[step.support])

    def walk(self, root: Visit, clock: Clock) -> Iterator[Visit]:
        """Breadth first from a support that loses."""
        queue = [root._replace(support=each) for each in islice(self.within(root.support), _MOST_WITHIN)]
        met = {visit.support for visit in queue}
        for visit in queue:
            yield visit
            self._work += 20 + self.supports.mask[visit.support].bit_count()
            if self._work > _MOST_WORK or not clock.remaining:
                return
            for action, outcomes in self.moves(visit.support).items():
                for outcome in outcomes:
                    for each in islice(self.within(outcome), _MOST_WITHIN):
                        if each not in met:
                            met.add(each)
                            queue.append(Visit(each, visit.depth + 1, action, visit))
