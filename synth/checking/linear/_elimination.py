"""Gaussian elimination without subtraction, after Grassmann, Taksar and Heyman (1985).

A pivot is the sum of what leaves its row, so every operation adds, multiplies or divides numbers that are not negative,
and only changes entries by a small factor. By the matrix-tree theorem an unknown is a quotient of polynomials with no
negative term, which take one factor from each row. So its relative error is at most twice the sum of those of the rows,
however rare the exits are.

Unknowns that share no edge are removed together, those with the least fill first. What is left is the *core*.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, offsets, spans
from synth.base._clock import Clock
from synth.checking.linear._system import System, sums

_SCATTER = 2654435761
"""Ties are broken by a hash: by number, a path would lose one unknown a round."""
_BLOCK = 24


class _Edges(NamedTuple):
    removed: Ints
    kept: Ints
    weights: Floats


class _Round(NamedTuple):
    removed: Flags
    pivots: Floats
    inward: _Edges
    outward: _Edges


class Elimination:
    def __init__(self, system: System) -> None:
        self.core = system.merged()
        self.roundings = len(system.sources) + system.size
        """Over all rows, the most roundings that any entry of the row has had."""
        self.work = len(system.sources)
        """The edges handled."""
        self._rounds: list[_Round] = []

    @property
    def depth(self) -> int:
        return len(self._rounds)

    def thin_out(self, size: int, clock: Clock) -> None:
        """Down to this size, for as long as it costs next to no new edges."""
        while self.core.size > size:
            clock.check()
            fill = self._fill()
            removed = self._independent(fill <= 2, fill)
            if 12 * removed.sum() < self.core.size:
                return
            self._remove(removed)

    def fill_in(self, size: int, most_edges: int, clock: Clock) -> None:
        """Down to this size, unless the core becomes dense or gets too many edges."""
        while self.core.size > size and len(self.core.sources) < min(most_edges, self.core.size**2 // 25):
            clock.check()
            fill = self._fill()
            removed = self._independent(fill <= np.partition(fill, len(fill) // 2)[len(fill) // 2], fill)
            if fill[removed].sum() > most_edges or 500 * removed.sum() < self.core.size:
                return
            self._remove(removed)

    def _fill(self) -> Ints:
        inward, outward = (np.bincount(ends, minlength=self.core.size) for ends in self.core[1::-1])
        fill: Ints = inward * outward - inward - outward
        return fill

    def _independent(self, wanted: Flags, fill: Ints) -> Flags:
        sources, targets, _, _ = self.core
        rank = np.minimum(fill, 1 << 30) << 32 | (np.arange(self.core.size) * _SCATTER & 0xFFFFFFFF)
        rivals = (wanted[sources] & wanted[targets]).nonzero()[0]
        one, other = sources[rivals], targets[rivals]
        wanted[np.where(rank[one] > rank[other], one, other)] = False
        return wanted

    def _remove(self, removed: Flags) -> None:
        sources, targets, weights, exits = self.core
        kept, pivots = ~removed, self.core.pivots[removed]
        number = np.where(removed, offsets(removed)[:-1], offsets(kept)[:-1])
        entering, leaving = removed[targets], removed[sources]
        others = ~(entering | leaving)
        inward = _Edges(number[targets[entering]], number[sources[entering]], weights[entering])
        outward = _Edges(number[sources[leaving]], number[targets[leaving]], weights[leaving])
        degrees = np.bincount(outward.removed, minlength=len(pivots))
        onward, counts = spans(offsets(degrees), inward.removed)
        shares, exits_kept = outward.weights / pivots[outward.removed], exits[kept]
        exits_kept += sums(inward.kept, inward.weights * (exits[removed] / pivots)[inward.removed], len(exits_kept))
        self.core = System(
            np.concatenate([number[sources[others]], inward.kept.repeat(counts)]),
            np.concatenate([number[targets[others]], outward.kept[onward]]),
            np.concatenate([weights[others], inward.weights.repeat(counts) * shares[onward]]),
            exits_kept,
        ).merged()
        self._rounds.append(_Round(removed, pivots, inward, outward))
        self.roundings += len(onward) + 4 * (len(inward.kept) + len(outward.kept) + len(pivots))
        self.work += len(sources) + len(onward)

    def solve(self, costs: Floats, on_core: Callable[[Floats], Floats], transposed: bool = False) -> Floats:
        """`on_core` solves the core's system, transposed or not like the whole."""
        parts = []
        for removed, pivots, inward, outward in self._rounds:
            edges = outward if transposed else inward
            parts.append(own := costs[removed] / pivots)
            costs = costs[~removed]
            costs += sums(edges.kept, edges.weights * own[edges.removed], len(costs))
        values = on_core(costs)
        for (removed, pivots, inward, outward), own in zip(self._rounds[::-1], parts[::-1], strict=True):
            edges = inward if transposed else outward
            whole = np.empty(len(removed))
            whole[removed] = own + sums(edges.removed, edges.weights * values[edges.kept], len(own)) / pivots
            whole[~removed] = values
            values = whole
        return values


def dense_solution(weights: Floats, exits: Floats, costs: Floats, clock: Clock) -> Floats:
    """The same elimination on a matrix, by halves, for each column of `costs`. The diagonal is not read."""
    size = len(exits)
    if size <= _BLOCK:
        table = np.hstack([weights, exits[:, None], costs])
        for index in range(size):
            row = table[index, index + 1 :]
            row /= row[: size - index].sum()
            table[index, index] = 0
            table[:, index + 1 :] += table[:, index, None] * row
        return table[:, size + 1 :]
    clock.check()
    half = size // 2
    rest, across = size - half, weights[:half, half:]
    wanted = np.hstack([across, exits[:half, None], costs[:half]])
    first = dense_solution(weights[:half, :half], exits[:half] + across.sum(axis=1), wanted, clock)
    gained = weights[half:, :half] @ first
    second = dense_solution(
        weights[half:, half:] + gained[:, :rest],
        exits[half:] + gained[:, rest],
        costs[half:] + gained[:, rest + 1 :],
        clock,
    )
    return np.vstack([first[:, rest + 1 :] + first[:, :rest] @ second, second])
