"""Numbers the reachable part of a graph whose vertices are integer keys, a whole frontier at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Ints, distinct, ints, offsets, once_each, sorted_set
from synth.base._graphs import Numbering
from synth.base._sparse import NEVER, Graph

_DENSE_KEYS = 1 << 26
_KEYS_PER_ROUND = 64
"""The fixed cost of a round, counted in the keys that could be expanded in that time."""


class Expansion(NamedTuple):
    """Each vertex has some choices, and each choice has some edges. The tags are the caller's own."""

    choices: Ints
    choice_tags: Ints
    edges: Ints
    edge_tags: Ints
    successors: Ints


class Explored(NamedTuple):
    keys: Ints
    roots: Ints
    first_choice: Ints
    choice_tags: Ints
    first_edge: Ints
    edge_tags: Ints
    successors: Ints


class _Index:
    """Numbers keys as they come: in a table while they are small, and after that in a dictionary."""

    def __init__(self) -> None:
        self.count = 0
        self.batches: list[Ints] = []
        self.top = 0
        self._table = np.zeros(0, np.int32)
        self._large: Numbering[int] = Numbering()

    def number(self, keys: Ints) -> Ints:
        self.top = max(self.top, int(keys.max(initial=0)))
        if self.top >= _DENSE_KEYS:
            return self._number_large(keys)
        if self.top >= len(self._table):
            old, self._table = self._table, np.zeros(min(2 * self.top + 1024, _DENSE_KEYS), np.int32)
            self._table[: len(old)] = old
        fresh = sorted_set(once_each(keys.compress(self._table.take(keys) == 0), self._table))
        self._table[fresh] = np.arange(self.count + 1, self.count + len(fresh) + 1)
        self._add(fresh)
        return self._table.take(keys) - 1

    def _number_large(self, keys: Ints) -> Ints:
        if not self._large:
            self._large = Numbering(key for batch in self.batches for key in batch.tolist())
        values, places = distinct(keys)
        numbers = np.fromiter(map(self._large.__getitem__, values.tolist()), np.int32, len(values))
        self._add(ints(self._large.keys_in_order[self.count :]))
        return numbers[places]

    def _add(self, fresh: Ints) -> None:
        if len(fresh):
            self.batches.append(fresh)
            self.count += len(fresh)


def explore(
    fixed: Ints, roots: Ints, expand: Callable[[Ints], Expansion], block: int, watch: Callable[[int], None]
) -> Explored:
    """The `fixed` keys, in increasing order, get the first numbers. `watch` is told the count after each round.

    `expand` must accept every key of each block of `block` keys up to the last in which it has given one.
    """
    index, parts, done, credit = _Index(), [], 0, 0
    index.number(fixed)
    numbered = index.number(roots)
    while done < len(index.batches):
        credit += _KEYS_PER_ROUND
        if credit >= (size := (index.top // block + 1) * block) + 64 * _KEYS_PER_ROUND:
            credit = 0
            index.number(_closure(np.concatenate(index.batches[done:]), expand, size))
        frontier, done = np.concatenate(index.batches[done:]), len(index.batches)
        part = expand(frontier)
        parts.append(part._replace(successors=index.number(part.successors)))
        watch(index.count)
    choices, choice_tags, edges, edge_tags, successors = map(np.concatenate, zip(*parts, strict=True))
    keys = np.concatenate(index.batches)
    return Explored(keys, numbered, offsets(choices), choice_tags, offsets(edges), edge_tags, successors)


def _closure(frontier: Ints, expand: Callable[[Ints], Expansion], size: int) -> Ints:
    """All that the frontier reaches below `size`. In a deep graph, expanding every key once beats many rounds."""
    part = expand(np.arange(size))
    first = offsets(part.edges)[offsets(part.choices)]
    graph = Graph(np.append(first, first[-1]), np.minimum(part.successors, size))
    return (graph.rounds(frontier)[:size] < NEVER).nonzero()[0]
