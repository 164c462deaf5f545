"""Brings the size down by many short attempts of a few kinds. The kind that has gone longest in vain waits."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable, Generator
from functools import partial

from synth.base._steps import finish_within
from synth.explicit._promises import PromiseSearch
from synth.explicit.drafts._draft import Sketch, controller_of, sketch_of
from synth.explicit.drafts._folding import Folder
from synth.explicit.drafts._growing import Grower, Style, distances
from synth.model._controller import MealyController

_Attempt = Generator[int, None, Sketch | None]

_MOST_SUPPORTS = 400_000
"""Beyond this many, the support search forgets all that it knows."""
_MOST_WORK = 1_000_000
_SLACK = 100
_FIRST_ROOM = 40
"""Nodes above the lower bound, while no winner is known."""


class _Kind:
    def __init__(self, attempt: Callable[[int, int, int], _Attempt]) -> None:
        self.attempt = attempt
        self.attempts = self.gains = 0
        self.wasted = 0.0
        """Work since the last gain. It counts for less in a kind that has gained before."""


class Workshop:
    """The game can be won. The search is the workshop's own."""

    def __init__(self, search: PromiseSearch, pure: bool, seed: int) -> None:
        self._search, self._ahead, self._pure = search, distances(search.game), pure
        self._rng = random.Random(seed)
        self._best: Sketch | None = None
        self._unit = 0
        """About the work of one pass over a strategy."""
        self._turns: Counter[tuple[int, bool]] = Counter()
        self._mends = _Kind(self._mend)
        folds = [_Kind(partial(self._fold, spread)) for spread in (False, True)]
        self._kinds = [*folds, _Kind(self._grow), self._mends]

    @property
    def size(self) -> float:
        return self._best.nodes if self._best else math.inf

    def offer(self, controller: MealyController) -> None:
        """A winner from elsewhere, to go on from if it is the smallest."""
        if controller.nodes < self.size:
            self._best = sketch_of(controller, self._search.supports.layouts)

    def attempt(self, lower: int) -> Generator[int, None, MealyController | None]:
        """One try at a smaller winner than the best, which has more nodes than the `lower` bound."""
        search = self._search
        if len(search.supports.mask) > _MOST_SUPPORTS:
            search = self._search = PromiseSearch(search.game)
        yield from search.all_win(search.supports.split(search.game.initial).values())
        self._unit = self._unit or 10_000 + 100 * len(search.supports.won)
        kinds, size = (self._kinds, self._best.nodes) if self._best else (self._kinds[:-1], lower + _FIRST_ROOM)
        kind = min(kinds, key=lambda each: each.wasted)
        kind.attempts += 1
        effort = kind.attempts & -kind.attempts  # now and then a longer one
        found, work = yield from finish_within(
            kind.attempt(lower, size, effort), (_MOST_WORK + 6 * self._unit) * effort
        )
        kind.wasted += (work + 100) / (1 + kind.gains)
        yield 100
        if found is None or found.nodes > self.size:
            return None
        self._best = found
        if found.nodes == size:
            return None
        kind.gains += 1
        kind.wasted = self._mends.wasted = min(each.wasted for each in self._kinds) - 1
        return controller_of(found, search.supports.layouts)

    def _grower(self, most: int, patience: float = 0) -> Grower:
        pick = self._rng.choice
        style = Style(
            pick([2, 3, 5]),
            pick([1.5, 3, 3]),
            pick([0, 1, 1, 3]),
            pick([0, 0.5, 2, 5]),
            2,
            patience or pick([0.3, 1, 3]),
        )
        return Grower(self._search, self._ahead, most, self._pure, style, self._rng)

    def _fold(self, spread: bool, lower: int, size: int, effort: int) -> _Attempt:
        turn = self._turns[size, spread]
        self._turns[size, spread] += 1
        nodes = (size - 1, (lower + 2 * size) // 3, (lower + size) // 2, lower)[turn % 4]
        folder = Folder(self._search, nodes, spread, self._rng)
        sketch, _ = yield from finish_within(folder.fold(), 4 * self._unit * effort)
        grower = self._grower(size - 1, 0 if self._turns.total() > 1 else 0.05)  # the first is to end soon
        return sketch and (yield from grower.finish(sketch, 3 * _SLACK * effort))

    def _grow(self, lower: int, size: int, effort: int) -> _Attempt:
        return self._grower(size - 1).finish(Sketch(0, {}), 9 * _SLACK * effort)

    def _mend(self, lower: int, size: int, effort: int) -> _Attempt:
        """Take some neighbouring nodes and some moves out of the best, and finish it again.

        Half of the time another node is offered their moves. And half of the time the size may stay as it is, so
        that the search does not stay with one controller.
        """
        rng, best = self._rng, self._best
        assert best
        edges = [(node, following) for (node, _), moves in best.rules.items() for _, following in moves]
        gone = {rng.randrange(size)}
        while len(gone) < size - 1 and rng.random() < 0.5:
            gone.update(rng.choice([edge for edge in edges if (edge[0] in gone) != (edge[1] in gone)] or [()]))
        loss = rng.choice([0, 0.05, 0.15, 0.3])
        rules = {cell: tuple([m for m in moves if rng.random() >= loss]) for cell, moves in best.rules.items()}
        self._search.supports.layouts.work += 2 * len(edges)
        others = [node for node in range(size) if node not in gone]
        kept, extras = Sketch(best.start, rules).keeping(others), []
        if rng.random() < 0.5:
            number = {node: index for index, node in enumerate(others)}
            near = [n for edge in edges if (edge[0] in gone) != (edge[1] in gone) for n in edge if n not in gone]
            heir = number[rng.choice(near if near and rng.random() < 0.5 else others)]
            extras = 2 * [
                ((number.get(node, heir), seen), (column, number.get(following, heir)))
                for (node, seen), moves in best.rules.items()
                for column, following in moves
                if node in gone or following in gone
            ]
        return self._grower(size - rng.randrange(2)).finish(kept, int(_SLACK * effort**0.5), extras)
