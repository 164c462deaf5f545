"""A path to a target for one member of a support, or the proof that there is none.

The search is best-first over pairs of a support and a member, through actions that are not known to be blocked. It
skips a pair if it has met the member in a smaller support, since whatever is possible here is possible there.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Generator
from typing import NamedTuple

from synth.arena._mdp import WIN
from synth.explicit.supports._cores import Link, eliminate_blocked, eliminate_closed
from synth.explicit.supports._families import Family
from synth.explicit.supports._supports import PROMISE, Supports

_Pair = tuple[int, int]


class Step(NamedTuple):
    support: int
    member: int
    column: int
    following: int | None
    """The support that must take over when the member's own observation follows. None at `WIN`."""


def find_path(
    supports: Supports, start: _Pair, index: int, haven: Callable[[int, int, bool], int | None]
) -> Generator[None, None, list[Step] | None]:
    """None once the start is eliminated. A path ends at `WIN`, or where `haven` names a support to take over from a
    pair. It is told whether the member has arrived, at the target or at a promise, and must then name one."""
    game, masks = supports.game, supports.mask
    distance, owing = game.distances[index].data, game.owing[index].data
    parents: dict[_Pair, tuple[_Pair, int] | None] = {start: None}
    met: defaultdict[int, Family] = defaultdict(Family)
    expanded: defaultdict[int, list[int]] = defaultdict(list)
    links: list[Link] = []
    queue: list[tuple[int, int, int, int, _Pair, int]] = [(0, 0, *start, start, PROMISE)]
    while queue:
        _, depth, here, member, parent, column = heapq.heappop(queue)
        if depth:
            if member == WIN:
                return [*_steps(parents, parent), Step(*parent, column, None)]
            if supports.loses(here):
                continue
            if (end := haven(here, member, column == PROMISE or not owing[member])) is not None:
                return [*_steps(parents, parent), Step(*parent, column, end)]
            if (row := met[member].subset_of(masks[here])) >= 0:
                links.append((parent[0], column, expanded[member][row]))
                continue
            parents[here, member] = (parent, column)
            links.append((parent[0], column, here))
        met[member].add(masks[here])
        expanded[member].append(here)
        moves = supports.unblocked(here)
        if not moves:
            eliminate_blocked(supports, here)
            if supports.loses(start[0]):
                return None
            continue
        rows, actions, seen = game.moves[member], supports.layout(here).actions, game.observation
        steps = [(c, after.get(seen[each], here), each) for c, after in moves for each in rows[actions[c]]]
        steps += [(PROMISE, supports.extended(here, copy), copy) for copy in game.promises.get(member, ())]
        supports.layouts.work += 10 + 3 * len(steps)
        for column, there, successor in steps:
            cost = 2 * (distance[successor] + masks[there].bit_count()) + depth if successor != WIN else 0
            heapq.heappush(queue, (cost, depth + 1, there, successor, (here, member), column))
        yield None
    if not supports.loses(start[0]):
        eliminate_closed(supports, [pair for pair in parents if not supports.loses(pair[0])], set(links), index)
    return None


def _steps(parents: dict[_Pair, tuple[_Pair, int] | None], pair: _Pair) -> list[Step]:
    steps = []
    while parent := parents[pair]:
        steps.append(Step(*parent[0], parent[1], pair[0]))
        pair = parent[0]
    return steps[::-1]
