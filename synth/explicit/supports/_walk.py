"""Grows a strategy from one support, depth first, and settles its strongly connected components as they close."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from itertools import groupby

from synth.explicit.supports._cores import eliminate_blocked
from synth.explicit.supports._layouts import LACKING
from synth.explicit.supports._paths import find_path
from synth.explicit.supports._service import Service, widened
from synth.explicit.supports._supports import PROMISE, Move, Supports

_LOST = -1
_WON = 1 << 60
"""Otherwise a visit ends with the lowest place on the stack that the support depends on."""
_MOST_WIDENED = 200
_MOST_COVERS = 32

_Visit = Generator[int | None, int, int]
"""Yields a support to have it visited, or None to pause."""


def promising_columns(supports: Supports, support: int) -> Iterator[int]:
    """Those not known to be blocked: nearest to the target first, and then with the smallest outcomes."""
    layout, mask = supports.layout(support), supports.mask[support]
    costs, image = layout.costs(mask), supports.image(support)
    ranked = sorted([column for column, cost in enumerate(costs) if cost < LACKING], key=costs.__getitem__)
    supports.layouts.work += 10 + len(costs) // 2

    def spread(column: int) -> int:
        return sum([(image >> offset & full).bit_count() ** 2 for _, offset, full in layout.fields[column]])

    for _, tied in groupby(ranked, costs.__getitem__):
        columns = [column for column in tied if supports.lost_outcome(support, column) is None]
        yield from sorted(columns, key=spread) if len(columns) > 1 else columns


class Walk:
    """A support is *open* while it is on the stack: it has moves, but whether they win depends on supports below it."""

    def __init__(self, supports: Supports) -> None:
        self._supports = supports
        self._stack: list[int] = []
        self._place: dict[int, int] = {}
        self._moves: dict[int, list[Move]] = {}
        self._by_observation: defaultdict[int, list[int]] = defaultdict(list)
        self._advice: dict[int, list[Move]] = {}
        """Moves to make on opening a support, each with those of its outcomes that are fixed."""
        self._fresh: list[tuple[int, Move]] = []
        """Moves that the service has not been told of."""
        self._service = Service(supports)

    def run(self, root: int) -> Generator[None, None, None]:
        """Until the root is won or lost."""
        visits, answer = [self._visit(root)], None
        while visits:
            try:
                child = visits[-1].send(answer)  # type: ignore[arg-type]
                answer = None
                if child is not None:
                    visits.append(self._visit(child))
                yield None
            except StopIteration as stop:
                visits.pop()
                answer = stop.value

    def _visit(self, support: int) -> _Visit:
        supports, place, fresh = self._supports, len(self._stack), len(self._fresh)
        while not supports.loses(support):
            self._open(support)
            low = yield from self._first_moves(support)
            if low == place:
                low = yield from self._serve(place, fresh)
            if low >= place:
                self._settle(place, fresh, cyclic=low == place)
                return _WON
            if low != _LOST:
                return low
            self._cut_back(place, fresh)
        return _LOST

    def _open(self, support: int) -> None:
        self._place[support], self._moves[support] = len(self._stack), []
        self._stack.append(support)
        self._by_observation[self._supports.observation[support]].append(support)
        self._supports.layouts.work += 20

    def _close(self, place: int, fresh: int) -> dict[int, list[Move]]:
        closed = {support: self._moves.pop(support) for support in self._stack[place:]}
        for support in closed:
            del self._place[support]
            self._by_observation[self._supports.observation[support]].pop()
            self._service.leave(support)
        del self._stack[place:], self._fresh[fresh:]
        return closed

    def _cut_back(self, place: int, fresh: int) -> None:
        """What was chosen above this place will be tried first when those supports are met again."""
        self._advice.update(self._close(place, fresh))

    def _settle(self, place: int, fresh: int, cyclic: bool) -> None:
        supports, component = self._supports, self._close(place, fresh)
        masks = widened(supports, component, cyclic) if len(component) <= _MOST_WIDENED else {}
        for support, moves in component.items():
            supports.win(support, masks.get(support, supports.mask[support]), moves)

    def _first_moves(self, support: int) -> _Visit:
        supports, low = self._supports, _WON
        for column, fixed in self._advice.pop(support, ()):
            if (reached := (yield from self._play(support, column, fixed))) != _LOST:
                low = min(low, reached)
            elif supports.loses(support):
                return _LOST
        if any(column != PROMISE for column, _ in self._moves[support]):
            return low
        for column in promising_columns(supports, support):
            if (reached := (yield from self._play(support, column, {}))) != _LOST:
                return min(low, reached)
            if supports.loses(support):
                return _LOST
        if not supports.loses(support):
            eliminate_blocked(supports, support)
        return _LOST

    def _play(self, support: int, column: int, fixed: Mapping[int, int]) -> _Visit:
        """Give the support this move, unless one of its outcomes turns out to lose."""
        supports, place, fresh = self._supports, len(self._stack), len(self._fresh)
        own, masks = fixed if column == PROMISE else supports.after(support, column), supports.mask
        low, after = _WON, dict(own)
        if any(map(supports.loses, after.values())):
            return _LOST
        for seen in sorted(after, key=lambda seen: (seen not in fixed, -masks[after[seen]].bit_count())):
            reached = _LOST
            while reached == _LOST:
                if supports.loses(own[seen]):
                    self._cut_back(place, fresh)
                    return _LOST
                outcome = self._player(own[seen], fixed.get(seen))
                reached = (
                    self._place.get(outcome, _WON)
                    if outcome in self._place or outcome in supports.won
                    else (yield outcome)
                )
            after[seen], low = outcome, min(low, reached)
        self._moves[support].append((column, after))
        self._fresh.append((support, (column, after)))
        return low

    def _player(self, outcome: int, fixed: int | None) -> int:
        """The support that takes over. A winning or open one that contains the outcome keeps the strategy small."""
        supports = self._supports
        if (winner := supports.winner(outcome)) is not None:
            return winner
        if fixed is not None and not supports.loses(fixed):
            return fixed if (winner := supports.winner(fixed)) is None else winner
        if outcome not in self._place:
            mask = supports.mask[outcome]
            for each in reversed(self._by_observation[supports.observation[outcome]][-_MOST_COVERS:]):
                if supports.mask[each] & mask == mask and not supports.loses(each):
                    return each
        return outcome

    def _serve(self, place: int, fresh: int) -> _Visit:
        """Add paths until every member above this place is served, or until they depend on a support below."""
        supports, service = self._supports, self._service
        stack = self._stack
        entered, waiting = place, []
        while True:
            for support in stack[entered:]:
                if support not in service.owed:
                    service.enter(support, supports.mask[support])
                waiting.append(support)
            entered = len(stack)
            service.add(reversed(self._fresh[fresh:]))
            del self._fresh[fresh:]
            while waiting and not any(service.owed[waiting[-1]]):
                waiting.pop()
            if not waiting:
                return place
            low = yield from self._add_path(waiting[-1], place)
            if low < place:
                return low

    def _add_path(self, support: int, place: int) -> _Visit:
        supports, owed = self._supports, self._service.owed
        if supports.loses(support):
            return _LOST
        index = next(index for index, each in enumerate(owed[support]) if each)
        member = supports.layout(support).members[owed[support][index].bit_length() - 1]

        def haven(here: int, position: int, arrived: bool) -> int | None:
            if (winner := supports.winner(here)) is not None:
                return winner
            if arrived or self._place.get(here, place) < place:
                return here
            mask, bit = supports.mask[here], supports.layouts.bit[position]
            for each in (here, *reversed(self._by_observation[supports.observation[here]][-_MOST_COVERS:])):
                if (
                    self._place.get(each, -1) >= place
                    and supports.mask[each] & mask == mask
                    and not owed[each][index] >> bit & 1
                    and not supports.loses(each)
                ):
                    return each
            return None

        path = yield from find_path(supports, (support, member), index, haven)
        if path is None:
            return _LOST
        moves = [
            (here, column, {} if there is None else {supports.observation[there]: there})
            for here, _, column, there in path
        ]
        for here, _, _ in moves:
            self._advice.pop(here, None)
        for here, column, fixed in moves:
            if here not in self._place:
                self._advice.setdefault(here, []).append((column, fixed))
        low = _WON
        for here, column, fixed in [move for move in moves if move[0] in self._place]:
            if not any(own == column and fixed.items() <= after.items() for own, after in self._moves[here]):
                if (reached := (yield from self._play(here, column, fixed))) == _LOST:
                    break
                low = min(low, reached)
        return low
