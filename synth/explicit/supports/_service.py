"""Which members of some supports can reach their targets by the moves chosen there, and for whom else these moves win.

A member is *served* for a target if it has a path to that target, to a promise, to `WIN` or into a support that wins.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from synth.base._graphs import bits
from synth.explicit.supports._supports import PROMISE, Move, Supports


class Service:
    """Follows the moves backwards as they are added. A support that is not in `owed` counts as won."""

    def __init__(self, supports: Supports) -> None:
        self._supports = supports
        self.owed: dict[int, list[int]] = {}
        """For each support and target index, the members that are not yet served."""
        self._masks: dict[int, int] = {}
        self._users: dict[int, list[tuple[int, int, list[int]]]] = {}

    def enter(self, support: int, mask: int) -> None:
        layout, game, unpromised = self._supports.layout(support), self._supports.game, mask
        for copy in () if game.positive else bits(mask & layout.copies):
            unpromised &= ~(1 << self._supports.layouts.bit[game.state[layout.members[copy]]])
        self.owed[support] = [unpromised & owing for owing in layout.owing]
        self._masks[support], self._users[support] = mask, []

    def leave(self, support: int) -> None:
        if owed := self.owed.pop(support, None):
            owed.clear()  # its entries among the users of others go stale
        self._masks.pop(support, None)
        self._users.pop(support, None)

    def add(self, moves: Iterable[tuple[int, Move]]) -> None:
        supports, all_owed, masks = self._supports, self.owed, self._masks
        changed: dict[int, None] = {}
        for support, (column, after) in moves:
            layout, owed = supports.layout(support), all_owed[support]
            if not any(owed):
                continue
            exits = 0 if column == PROMISE else 1 << column
            for seen, offset, full in (
                [(supports.observation[support], PROMISE, 0)] if column == PROMISE else layout.fields[column]
            ):
                if (target := after.get(seen)) in all_owed:
                    self._users[target].append((support, offset, owed))
                    changed[target] = None
                elif target is not None and column == PROMISE:
                    owed[:] = [0] * len(owed)
                elif target is not None:
                    exits |= full << offset
            owed[:] = [each and each & ~layout.sources(exits, each) for each in owed]
            changed[support] = None
        while changed:
            batch, changed = changed, {}
            for target in batch:
                changed.pop(target, None)
                served = [masks[target] & ~each for each in all_owed[target]]
                for support, offset, owed in self._users[target] if any(served) else ():
                    for index, each in enumerate(owed):
                        if each and served[index]:
                            gain = (
                                served[index] & each
                                if offset == PROMISE
                                else supports.layout(support).sources(served[index] << offset, each)
                            )
                            if gain:
                                owed[index], changed[support] = each ^ gain, None


def widened(supports: Supports, component: dict[int, list[Move]], cyclic: bool) -> dict[int, int]:
    """For each support of a winning component, all the positions of its observation from which its moves win."""
    masks = {support: supports.layout(support).full for support in component}
    if all(mask == supports.mask[support] for support, mask in masks.items()):
        return masks
    while True:
        changed = False
        for support, moves in reversed(component.items()):
            if (kept := _safe(supports, support, moves, masks)) != masks[support]:
                masks[support], changed = kept, True
        if not cyclic:
            return masks
        if changed:
            continue
        service = Service(supports)
        for support, mask in masks.items():
            service.enter(support, mask)
        service.add((support, move) for support, moves in component.items() for move in moves)
        if not any(any(owed) for owed in service.owed.values()):
            return masks
        for support, owed in service.owed.items():
            for each in owed:
                masks[support] &= ~each


def _safe(supports: Supports, support: int, moves: Sequence[Move], masks: Mapping[int, int]) -> int:
    """Those in its mask that each move leads into the masks of the supports that take over."""
    layout, kept, forbidden = supports.layout(support), masks[support], 0
    for column, after in moves:
        allowed = {seen: masks[each] if each in masks else supports.won[each][0] for seen, each in after.items()}
        if column == PROMISE:
            kept &= allowed[supports.observation[support]]
            continue
        kept &= ~layout.lacking[column]
        for seen, offset, full in layout.fields[column]:
            forbidden |= (full ^ allowed.get(seen, 0)) << offset
    extra = kept & ~supports.mask[support]
    return kept & ~layout.sources(forbidden, extra) if extra and forbidden else kept
