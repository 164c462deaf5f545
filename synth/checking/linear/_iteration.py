"""Approximate solutions of large systems, by restarted GMRES (Saad and Schultz 1986). Nothing is promised of them."""

from __future__ import annotations

import math

import numpy as np

from synth.base._arrays import Floats
from synth.base._clock import Clock
from synth.checking.linear._system import System, sums

_RESTART = 30
_SWEEPS = 4
"""Steps of the chain for each vector of the basis, since they are cheaper than keeping it orthogonal."""


class Iteration:
    """For a system without loops."""

    def __init__(self, system: System, clock: Clock, transposed: bool = False) -> None:
        self._clock, self.pivots = clock, system.pivots
        self._rows, self._columns = system[1::-1] if transposed else system[:2]
        self._shares = system.weights / self.pivots[self._rows]
        self.steps = 0
        self.shrinkage = 0.0
        """Of the residual, in the last solution."""

    def step(self, values: Floats) -> Floats:
        self.steps += 1
        return sums(self._rows, self._shares * values[self._columns], len(values))

    def solve(self, costs: Floats, tolerance: float, restarts: int) -> Floats:
        """Ends when the residual has shrunk by the factor `tolerance`, or has stopped shrinking."""
        own = costs = costs / self.pivots
        for _ in range(_SWEEPS - 1):
            costs = own + self.step(costs)
        values, residual = np.zeros(len(costs)), costs
        length = math.sqrt(costs @ costs)
        first, enough = length, tolerance * length
        for _ in range(restarts):
            if not length > enough:
                break
            values += self._correction(residual / length, enough / length) * length
            residual = costs - values + self._leap(values)
            before, length = length, math.sqrt(residual @ residual)
            if length > 0.95 * before:
                break
        self.shrinkage = length / (first or 1)
        return values

    def _leap(self, values: Floats) -> Floats:
        self._clock.check()
        for _ in range(_SWEEPS):
            values = self.step(values)
        return values

    def _correction(self, direction: Floats, enough: float) -> Floats:
        """`left` is orthogonal to the columns of the Hessenberg matrix, so its length tells the least residual."""
        basis, matrix = np.empty((_RESTART + 1, len(direction))), np.zeros((_RESTART + 1, _RESTART))
        basis[0], left = direction, np.ones(_RESTART + 1)
        for count in range(1, _RESTART + 1):
            fresh, known, column = basis[count - 1] - self._leap(basis[count - 1]), basis[:count], matrix[:, count - 1]
            column[:count] = known @ fresh
            fresh -= column[:count] @ known
            column[count] = math.sqrt(fresh @ fresh)
            if not column[count] > 1e-15:
                break
            basis[count], left[count] = fresh / column[count], -(left[:count] @ column[:count]) / column[count]
            if left[: count + 1] @ left[: count + 1] * enough**2 >= 1:
                break
        if not np.isfinite(matrix).all():
            return np.zeros(len(direction))
        weights = np.linalg.lstsq(matrix[: count + 1, :count], np.eye(count + 1)[0], rcond=None)[0]
        correction: Floats = weights @ basis[:count]
        return correction
