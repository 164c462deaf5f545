"""Quick solutions of a chain's equations and of their transpose, good enough to steer by."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from synth.base._arrays import Floats
from synth.checking.linear._elimination import Elimination
from synth.checking.linear._iteration import Iteration
from synth.checking.linear._system import System
from synth.search.tuning._budget import Budget

_SMALL = 170
_DENSE, _DENSE_IF_NEED_BE = 300, 1_500
"""Iteration fails on a chain that ends very slowly, which is where tuning is needed most."""
_RESTARTS = 4


class Equations:
    def __init__(self, system: System, budget: Budget) -> None:
        self._budget, self._elimination = budget, None
        if system.size > _SMALL:
            self._elimination = Elimination(system)
            self._elimination.thin_out(_SMALL, budget.clock)
            system = self._elimination.core
            budget.spend(100 + 200 * self._elimination.depth + 0.07 * self._elimination.work)
        self._core, self._directly = system, system.size <= _DENSE

    @cached_property
    def _matrix(self) -> Floats:
        matrix = -self._core.dense()
        diagonal = matrix.reshape(-1)[:: self._core.size + 1]
        diagonal[:] = 0
        diagonal[:] = self._core.exits - matrix.sum(axis=1)
        return matrix

    def solve(self, costs: Floats, transposed: bool = False) -> Floats:
        if self._elimination is None:
            return self._on_core(costs, transposed)
        self._budget.spend(30 * self._elimination.depth + 0.05 * len(costs))
        return self._elimination.solve(costs, lambda own: self._on_core(own, transposed), transposed)

    def _on_core(self, costs: Floats, transposed: bool) -> Floats:
        size = self._core.size
        if not self._directly:
            iteration = Iteration(self._core, self._budget.clock, transposed)
            values = iteration.solve(costs, 1e-3 if transposed else 1e-6, _RESTARTS)
            self._budget.spend(200 + iteration.steps * (12 + 0.005 * len(self._core.sources) + 0.004 * size))
            if transposed or iteration.shrinkage < 1e-3:
                return values
            if size > _DENSE_IF_NEED_BE:
                return np.full(size, np.nan)
            self._directly = True
        self._budget.spend(30 + size * size * (0.008 + size * 2e-5))
        try:
            return np.linalg.solve(self._matrix.T if transposed else self._matrix, costs).astype(float, copy=False)
        except np.linalg.LinAlgError:
            return np.full(size, np.nan)
