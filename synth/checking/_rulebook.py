"""A controller's rules as arrays over one model's numbers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from synth.base._arrays import Ints, Lookup, ints, offsets, spans
from synth.base._graphs import Numbering
from synth.model._controller import Controller, MealyController, MooreController


class _Table:
    def __init__(self, keys: Iterable[int], rows: Iterable[Collection[object]], size: int) -> None:
        self._find = Lookup(ints(keys), size)
        self._first = offsets(ints([0, *map(len, rows)]))

    def rows(self, keys: Ints) -> tuple[Ints, Ints]:
        """The items of each key's row, and their number, which is 0 where there is no rule."""
        return spans(self._first, self._find(keys) + 1)


class Rulebook:
    """Node `controller.nodes` stands for "no rule applied". Actions that the model lacks follow its own."""

    def __init__(self, controller: Controller, actions: Iterable[str], observations: Mapping[str, int], width: int):
        """`width` is above the number of every observation."""
        numbers, self.no_node, self._width = Numbering(actions), controller.nodes, width
        self._updates: _Table | None = None
        if isinstance(controller, MealyController):
            rules = {n * width + observations[o]: own for (n, o), own in controller.rules.items() if o in observations}
            self._moves = _Table(rules, rules.values(), (self.no_node + 1) * width)
            self.action = ints([numbers[action] for own in rules.values() for action, _ in own])
            self.waiting = ints([node for own in rules.values() for _, node in own])
        else:
            assert isinstance(controller, MooreController)
            self._moves = _Table(range(len(controller.actions)), controller.actions, self.no_node + 1)
            self.action = ints([numbers[action] for own in controller.actions for action in own])
            self.waiting = ints([node for node, own in enumerate(controller.actions) for _ in own])
            updates = {
                (numbers[a] * self.no_node + n) * width + observations[o]: own
                for (n, a, o), own in controller.rules.items()
                if o in observations and own
            }
            self._updates = _Table(updates, updates.values(), len(numbers) * self.no_node * width)
            self._next = ints([node for own in updates.values() for node in own])
        self.actions = numbers.keys_in_order

    def moves(self, nodes: Ints, observations: Ints) -> tuple[Ints, Ints]:
        """Indices into `action` and `waiting`, and how many each pair has."""
        return self._moves.rows(nodes if self._updates else nodes * self._width + observations)

    def updates(self, moves: Ints, observations: Ints) -> tuple[Ints, Ints | None]:
        """The nodes that can follow, and how many each pair has, which is at least one. None if all have one."""
        if self._updates is None:
            return self.waiting[moves], None
        keys = (self.action[moves] * self.no_node + self.waiting[moves]) * self._width + observations
        items, counts = self._updates.rows(keys)
        widths = np.maximum(counts, 1)
        nodes = np.full(widths.sum(), self.no_node)
        nodes[(counts > 0).repeat(widths)] = self._next[items]
        return nodes, widths
