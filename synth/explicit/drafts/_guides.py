"""A path over belief supports that the search over drafts can keep to.

That search branches on nodes as well as on actions, and so gets lost where a member must first move away from its
target to find something out. A path that ignores the nodes is much cheaper to find.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping, Sequence

from synth.explicit.drafts._draft import Cell, Draft
from synth.explicit.supports._paths import Step, find_path
from synth.explicit.supports._supports import PROMISE

Guide = Mapping[int, Sequence[tuple[int, int]]]
"""For each time that the path is in a position: the steps left, and the mask of all that can take those steps."""


def guide(draft: Draft, cell: Cell, member: int, index: int) -> Generator[int, None, Guide]:
    supports, layouts, allowed = draft.search.supports, draft.layouts, -1
    guided: dict[int, list[tuple[int, int]]] = {}
    for left, step in enumerate(reversed((yield from _path(draft, cell, member, index))), 1):
        layout = supports.layout(step.support)
        if step.column != PROMISE:
            forbidden = 0
            if step.following is not None and left > 1:
                seen = supports.observation[step.following]
                forbidden = (layouts[seen].full & ~allowed) << layout.offset(step.column, seen)
            allowed = layout.full & ~layout.lacking[step.column] & ~layout.sources(forbidden, layout.full)
        guided.setdefault(step.member, []).append((left, allowed))
    return guided


def _path(draft: Draft, cell: Cell, member: int, index: int) -> Generator[int, None, list[Step]]:
    """To the target, or to a cell in which the member is served. All outcomes on the way win."""
    search, supports = draft.search, draft.search.supports

    def haven(here: int, position: int, arrived: bool) -> int | None:
        seen, mask, bit = supports.observation[here], supports.mask[here], draft.layouts.bit[position]
        draft.layouts.work += draft.nodes // 4
        for node in range(draft.nodes):
            if draft.served[index].get((node, seen), 0) >> bit & 1 and not mask & ~draft.reach.get((node, seen), 0):
                return here
        return here if arrived else None

    while True:
        steps = find_path(supports, (supports.number(cell[1], draft.reach[cell]), member), index, haven)
        path = yield from search.paced(steps)
        outcomes = [
            each
            for step in path or ()
            for each in (
                [step.following] if step.column == PROMISE else supports.after(step.support, step.column).values()
            )
            if each is not None
        ]
        if (yield from search.all_win(outcomes)):
            return path or []
