"""The strategies of winning supports, as a plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from synth.arena._plan import Move, Plan, unfold
from synth.base._clock import Clock
from synth.explicit.supports._supports import PROMISE, Supports


def plan_from(supports: Supports, roots: Mapping[int, int], clock: Clock) -> Plan:
    """The roots win. A node that can promise also makes the moves of the support with the promise."""

    def moves(support: int) -> Iterator[Move]:
        queue, listed = [support], []
        for each in queue:
            for column, after in supports.won[each][1]:
                if column == PROMISE:
                    queue += [promised for promised in after.values() if promised not in queue]
                elif (column, after) not in listed:
                    listed.append((column, after))
                    yield supports.layout(support).actions[column], after

    winners = {seen: supports.winner(root) for seen, root in roots.items()}
    return unfold({seen: each for seen, each in winners.items() if each is not None}, moves, clock)
