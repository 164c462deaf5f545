"""A strategy over belief supports that is built step by step, and can be undone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from synth.arena._plan import Move, Plan, unfold
from synth.base._graphs import distances_to, mask_of
from synth.explicit._supports import Supports

PROMISE = -1
"""In place of an action: go on at once, with one more promise."""

_Waiting = tuple[int, "_Waiting"] | None
"""A stack whose old states stay valid."""


class _Step(NamedTuple):
    adopted: list[int]
    moved: list[int]
    served: list[tuple[int, int, int]]
    waiting_before: _Waiting


class Strategy:
    """A support is *adopted* when the strategy can lead to it. It then waits until it has a move, and until each
    member is *served*: given a path to each target that it owes."""

    def __init__(self, supports: Supports) -> None:
        self.supports = supports
        self.moves: dict[int, list[Move]] = {}
        self.adopted_at: dict[int, int] = {}
        """The step that adopted each support, unless the support is already proved to win."""
        self._trail: list[_Step] = []
        self._waiting: _Waiting = None
        self._adopted: defaultdict[int, dict[int, int]] = defaultdict(dict)
        width = max(map(len, supports.game.targets))
        self._served: list[dict[int, int]] = [{} for _ in range(width)]
        self.servers: list[defaultdict[int, dict[int, int]]] = [defaultdict(dict) for _ in range(width)]
        """For each target index and position, the supports (with their masks) in which it is served."""
        self._owing: dict[int, list[int]] = {}

    @property
    def steps(self) -> int:
        return len(self._trail)

    def begin_step(self) -> None:
        self._trail.append(_Step([], [], [], self._waiting))

    def next_waiting(self) -> int | None:
        while self._waiting and self._is_done(self._waiting[0]):
            self._waiting = self._waiting[1]
        return self._waiting[0] if self._waiting else None

    def debt(self, support: int) -> tuple[int, int] | None:
        """A member that is not yet served, and the index of the target."""
        supports = self.supports
        observation = supports.observation[support]
        members = supports.members[observation]
        if observation not in self._owing:
            targets = [supports.game.targets[supports.game.layer[member]] for member in members]
            self._owing[observation] = [
                mask_of(bit for bit, own in enumerate(targets) if index < len(own) and members[bit] not in own[index])
                for index in range(len(self._served))
            ]
        for index, owing in enumerate(self._owing[observation]):
            if owed := supports.mask[support] & owing & ~self._served[index].get(support, 0):
                return members[owed.bit_length() - 1], index
        return None

    def _is_done(self, support: int) -> bool:
        return self.debt(support) is None and any(
            action != PROMISE or support not in after.values() for action, after in self.moves[support]
        )

    def cover(self, support: int) -> int | None:
        """An adopted support that contains this one, and so can play for it."""
        if support in self.moves:
            return support
        mask, candidates = self.supports.mask[support], self._adopted[self.supports.observation[support]]
        self.supports.work += 2 + len(candidates) // 16
        return next((each for each, larger in candidates.items() if mask & larger == mask), None)

    def cover_or_adopt(self, support: int) -> int:
        cover = self.cover(support)
        return self.adopt(support) if cover is None else cover

    def adopt(self, support: int) -> int:
        if support not in self.moves:
            self.moves[support] = []
            self.adopted_at[support] = len(self._trail) - 1
            self._adopted[self.supports.observation[support]][support] = self.supports.mask[support]
            self._waiting = (support, self._waiting)
            self._trail[-1].adopted.append(support)
        return support

    def play(self, support: int, action: int, after: Mapping[int, int]) -> None:
        self.moves[support].append((action, after))
        self._trail[-1].moved.append(support)

    def serve(self, support: int, position: int, index: int) -> None:
        if support not in self.servers[index][position]:
            self.servers[index][position][support] = self.supports.mask[support]
            self._served[index][support] = self._served[index].get(support, 0) | 1 << self.supports.bit[position]
            self._trail[-1].served.append((index, support, position))

    def is_proved(self, support: int) -> bool:
        return support in self.moves and support not in self.adopted_at

    def undo(self, steps: int) -> None:
        """Go back to this many steps, but keep the parts that are finished and closed: they win regardless."""
        recent = [support for step in self._trail[steps:] for support in step.adopted]
        graph = {support: [each for _, after in self.moves[support] for each in after.values()] for support in recent}
        older = [each for targets in graph.values() for each in targets if self.adopted_at.get(each, steps) < steps]
        open_ended = distances_to([*older, *(support for support in recent if not self._is_done(support))], graph)
        for support in recent:
            if support not in open_ended:
                del self.adopted_at[support]
        self.supports.work += 10 * len(recent)
        while len(self._trail) > steps:
            step = self._trail.pop()
            for index, support, position in step.served:
                if support in self.adopted_at:
                    self._served[index][support] ^= 1 << self.supports.bit[position]
                    del self.servers[index][position][support]
            for support in step.moved:
                if support in self.adopted_at:
                    self.moves[support].pop()
            for support in step.adopted:
                if self.adopted_at.pop(support, None) is not None:
                    del self.moves[support], self._adopted[self.supports.observation[support]][support]
            self._waiting = step.waiting_before

    def commit(self) -> None:
        """Nothing is waiting, so everything adopted wins."""
        self._trail.clear()
        self.adopted_at.clear()

    def plan(self, roots: Iterable[int]) -> Plan:
        def moves(support: int) -> Iterator[Move]:
            queue, listed = [support], []
            for each in queue:
                for move in self.moves[each]:
                    if move[0] == PROMISE:
                        queue += [promised for promised in move[1].values() if promised not in queue]
                    elif move not in listed:
                        listed.append(move)
                        yield move

        covers = {self.supports.observation[root]: self.cover(root) for root in roots}
        return unfold({observation: cover for observation, cover in covers.items() if cover is not None}, moves)
