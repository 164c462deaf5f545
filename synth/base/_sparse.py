"""Linear passes over a graph that is held as a ragged array of successors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from synth.base._arrays import Ints, grouped, once_each, owners, sorted_set, spans
from synth.base._graphs import components

NEVER = np.iinfo(np.int32).max
_WIDE = 48
"""Edges in a round from which array operations beat a loop."""
_WORTH_SCIPY = 60_000
"""Edges from which components are found faster by SciPy, the time to import it included."""


class Graph(NamedTuple):
    first: Ints
    target: Ints

    @staticmethod
    def of(sources: Ints, targets: Ints, size: int) -> Graph:
        first, order = grouped(sources, size)
        return Graph(first, targets.take(order))

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def reversed(self) -> Graph:
        return Graph.of(self.target, owners(self.first), self.size)

    def rounds(self, roots: Ints, needs: Ints | None = None) -> Ints:
        """The round in which each vertex falls, or `NEVER`. The roots fall in round 0, and any other vertex once
        as many edges lead to it from fallen ones as it `needs`. Without `needs`, these are the distances."""
        left = np.ones(self.size, np.int8) if needs is None else needs.astype(np.int32)
        fell = np.full(self.size, NEVER, np.int32)
        frontier, time = sorted_set(roots), 0
        while len(frontier):
            fell[frontier], left[frontier] = time, 0
            if len(frontier) < _WIDE:
                frontier, time = self._narrow_rounds(frontier.tolist(), time, left, fell)
            hit = self.target.take(spans(self.first, frontier)[0]).astype(np.intp)
            hit = hit.compress(left.take(hit) > 0)
            if needs is not None:
                np.subtract.at(left, hit, np.int32(1))
                hit = hit.compress(left.take(hit) <= 0)
            frontier, time = once_each(hit, fell), time + 1
        return fell

    def _narrow_rounds(self, frontier: list[int], time: int, needs: Ints, rounds: Ints) -> tuple[Ints, int]:
        """Goes on in a loop until a round is wide, so that a long and thin graph costs no more than its edges."""
        first, target, left, fell = self.first.data, self.target.data, needs.data, rounds.data
        while frontier and sum([first[each + 1] - first[each] for each in frontier]) < 4 * _WIDE:
            time, fallen = time + 1, []
            for vertex in frontier:
                for hit in target[first[vertex] : first[vertex + 1]]:
                    if (count := left[hit]) > 0:
                        left[hit] = count - 1
                        if count == 1:
                            fell[hit] = time
                            fallen.append(hit)
            frontier = fallen
        return np.array(frontier, np.int64), time

    def components(self) -> Ints:
        """For each vertex, a number that it shares with exactly its strongly connected component."""
        if len(self.target) >= _WORTH_SCIPY:
            from scipy.sparse import csr_array
            from scipy.sparse.csgraph import connected_components

            matrix = csr_array((np.ones(len(self.target)), self.target.copy(), self.first.copy()), (self.size,) * 2)
            matrix.sum_duplicates()  # SciPy's search does not end on repeated edges
            labels: Ints = connected_components(matrix, connection="strong")[1]
            return labels
        first, target = self.first.tolist(), self.target.tolist()
        numbers = list(range(self.size))
        busy = (self.first[1:] > self.first[:-1]).nonzero()[0].tolist()
        for members in components({vertex: target[first[vertex] : first[vertex + 1]] for vertex in busy}):
            for member in members:
                numbers[member] = members[0]
        return np.array(numbers, np.int32)
