"""x = b + P x, held so that no probability has to be subtracted from 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, changes, offsets


def sums(places: Ints, terms: Floats, size: int) -> Floats:
    return np.bincount(places, terms, size).astype(np.float64, copy=False)


class System(NamedTuple):
    """Unknown i has `exits[i] * x[i] + sum(weight * (x[i] - x[target])) = b[i]`, over the edges with source i.

    Loops cancel, so a row need not sum to 1 exactly, and an exit of 1e-20 beside a loop keeps all its digits.
    """

    sources: Ints
    targets: Ints
    weights: Floats
    exits: Floats

    @property
    def size(self) -> int:
        return len(self.exits)

    @property
    def pivots(self) -> Floats:
        """Of a system without loops."""
        return self.exits + sums(self.sources, self.weights, self.size)

    def within(self, unknown: Flags) -> System:
        """The edges to the other unknowns become exits."""
        number, own = offsets(unknown), unknown[self.sources]
        staying = own & unknown[self.targets]
        leaving = own & ~staying
        exits = self.exits + sums(self.sources[leaving], self.weights[leaving], self.size)
        return System(
            number[self.sources[staying]], number[self.targets[staying]], self.weights[staying], exits[unknown]
        )

    def merged(self) -> System:
        """Without loops, with one edge for each pair, and in the order of the sources."""
        keys = self.sources.astype(np.int64) << 32 | self.targets
        order = (self.sources != self.targets).nonzero()[0]
        order = order[keys[order].argsort(kind="stable")]
        fresh = changes(keys[order]).nonzero()[0]
        weights = np.add.reduceat(self.weights[order], fresh) if len(fresh) else self.weights[:0]
        return System(self.sources[order[fresh]], self.targets[order[fresh]], weights, self.exits)

    def dense(self) -> Floats:
        places = self.sources.astype(np.int64) * self.size + self.targets
        return sums(places, self.weights, self.size**2).reshape(self.size, self.size)
