"""Safe rules with a given number of nodes, one move for each cell, found the way a graph is coloured.

Each cell takes the first move whose outcomes fit into some node: together with what is there already, they must win.
If nothing fits, a cell that is in the way is emptied, and the moves that led there are chosen again, at a price that
rises each time. Progress is left out. Where it comes by itself, as in a pursuit or with a deadline, this is enough.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Generator, Mapping

from synth.explicit._promises import PromiseSearch
from synth.explicit.drafts._draft import Cell, Move, Sketch
from synth.explicit.supports._walk import promising_columns

_RANK = 0.3
"""The price of each action that looks better than the one taken."""
_FRESH_START = 200
"""Clashes after which all cells are emptied, since they hold members that no longer get there. The moves stay."""


class Folder:
    def __init__(self, search: PromiseSearch, nodes: int, spread: bool, rng: random.Random) -> None:
        """With `spread` an outcome prefers an empty cell, and otherwise one that is in use."""
        self._search, self._supports, self._nodes, self._rng = search, search.supports, nodes, rng
        self._emptiness = 0 if spread else 1 << 20
        self._used = 1
        self._roots = self._supports.split(search.game.initial)
        self._cells: dict[Cell, int] = {}
        self._moves: dict[Cell, Move] = {}
        self._feeders: defaultdict[Cell, dict[Cell, None]] = defaultdict(dict)
        self._queue: dict[Cell, None] = {}
        self._prices: defaultdict[tuple[Cell, Move], float] = defaultdict(float)
        self._emptied: Counter[Cell] = Counter()

    def fold(self) -> Generator[int, None, Sketch]:
        """The initial supports win. This need not end."""
        clashes = 0
        self._put(0, self._roots)
        while self._queue:
            del self._queue[cell := next(iter(self._queue))]
            yield from self._search.pause()
            if cell in self._cells and not (yield from self._choose(cell)):
                clashes += 1
                if clashes % _FRESH_START == 0:
                    self._cells.clear()
                    self._feeders.clear()
                    self._queue.clear()
                for each in (yield from self._clashing(0, self._roots)):
                    self._empty(each)
                self._put(0, self._roots)
        return Sketch(0, {cell: (self._moves[cell],) for cell in self._cells})

    def _joined(self, node: int, seen: int, support: int) -> int:
        there, masks = self._cells.get((node, seen)), self._supports.mask
        return support if there is None else self._supports.number(seen, masks[there] | masks[support])

    def _put(self, node: int, arriving: Mapping[int, int]) -> None:
        for seen, support in arriving.items():
            if (joined := self._joined(node, seen, support)) != self._cells.get((node, seen)):
                self._cells[node, seen], self._queue[node, seen] = joined, None

    def _play(self, cell: Cell, move: Move, after: Mapping[int, int]) -> None:
        self._moves[cell], self._used = move, max(self._used, move[1] + 1)
        self._put(move[1], after)
        for seen in after:
            self._feeders[move[1], seen][cell] = None

    def _clashing(self, node: int, after: Mapping[int, int]) -> Generator[int, None, list[Cell]]:
        found = []
        for seen, support in after.items():
            self._supports.layouts.work += 3
            if not (yield from self._search.wins(self._joined(node, seen, support))):
                found.append((node, seen))
        return found

    def _growth(self, node: int, after: Mapping[int, int]) -> int:
        masks, layouts, growth = self._supports.mask, self._supports.layouts, 0
        layouts.work += 1 + len(after)
        for seen, support in after.items():
            if (there := self._cells.get((node, seen))) is not None:
                growth += (masks[support] & ~masks[there]).bit_count()
            elif layouts[seen].full > 1:
                growth += self._emptiness
        return growth

    def _choose(self, cell: Cell) -> Generator[int, None, bool]:
        """False if that took emptying a cell."""
        supports, support, old = self._supports, self._cells[cell], self._moves.get(cell)
        if old and not supports.mask[support] & supports.layout(support).lacking[old[0]]:
            after = supports.after(support, old[0])
            if not (yield from self._clashing(old[1], after)):
                self._play(cell, old, after)
                return True
        nodes = range(min(self._nodes, self._used + 1))
        options = sorted(
            (self._prices.get((cell, (column, node)), 0) + rank * _RANK, column, node)
            for rank, column in enumerate(promising_columns(supports, support))
            for node in nodes
        )
        failures: list[tuple[float, Move, list[Cell]]] = []
        while options:
            price, column, _ = options[0]
            tied = [node for each, own, node in options[: len(nodes)] if (each, own) == (price, column)]
            del options[: len(tied)]
            after = supports.after(support, column)
            if not (yield from self._search.all_win(after.values())):
                continue
            for node in sorted(tied, key=lambda each: self._growth(each, after)):
                if not (clashing := (yield from self._clashing(node, after))):
                    self._play(cell, (column, node), after)
                    return True
                harm = sum([self._emptied[each] + 1 for each in clashing]) + self._rng.random()
                failures.append((harm, (column, node), clashing))
        harm, move, clashing = min(failures)
        yielding = self._emptied[cell] < int(harm)
        for each in [cell] if yielding else clashing:
            self._empty(each)
        if not yielding and cell in self._cells:
            self._play(cell, move, supports.after(support, move[0]))
        return False

    def _empty(self, cell: Cell) -> None:
        del self._cells[cell]
        self._emptied[cell] += 1
        for feeder in self._feeders.pop(cell, ()):
            if feeder in self._cells and feeder in self._moves and self._moves[feeder][1] == cell[0]:
                self._prices[feeder, self._moves.pop(feeder)] += self._rng.random()
                self._queue[feeder] = None
