"""Solutions with a bound on their error, by the cheapest method that gives a good one.

A small core is eliminated. A large one is solved approximately, and the residual bounds the error: it is paid once for
each step that a run spends in the core. If runs stay too long for that, elimination goes on, at the price of fill.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from synth.base._arrays import Floats
from synth.base._clock import Clock
from synth.checking.linear._elimination import Elimination, dense_solution
from synth.checking.linear._iteration import Iteration
from synth.checking.linear._system import System

ROUNDING = 2.0**-52
LONGEST = 1e280
_UNDERFLOW = 1e-305
"""The most that a row can lose to underflow. Like a residual, it is paid at each step."""
_THIN_CORE, _SMALL_CORE = 100, 500


class Estimate(NamedTuple):
    values: Floats
    errors: Floats
    """No true value is further off. Infinite where nothing is known."""


class Effort(NamedTuple):
    restarts: int
    edges: int
    dense: int
    """The largest core that is eliminated as a matrix."""
    factorise: bool
    """Whether SciPy's LU factors may be tried. They cannot be interrupted."""


MODEST = Effort(8, 1_000_000, 1_500, False)
THOROUGH = Effort(40, 20_000_000, 4_000, True)

_Numbers = TypeVar("_Numbers", float, Floats)
Solver = Callable[[Floats], Floats]
Judge = Callable[[Sequence[Estimate]], bool]


def is_precise(values: _Numbers, errors: _Numbers) -> Any:
    """Whether the bound proves four digits. It is for the worst case: the digits that are right are usually all."""
    return errors <= 1e-4 * values + 1e-290


def solve(system: System, costs: Sequence[Floats], good: Judge, effort: Effort, clock: Clock) -> list[Estimate]:
    """For each vector of costs, none of which is negative. Methods are tried until the estimates are `good`."""
    with np.errstate(all="ignore"):
        elimination = Elimination(system)
        elimination.thin_out(_THIN_CORE, clock)
        if elimination.core.size <= _SMALL_CORE:
            return _eliminated(elimination, system.size, costs, clock)
        iteration = Iteration(elimination.core, clock)
        found = _verified(
            elimination, costs, partial(iteration.solve, tolerance=1e-13, restarts=effort.restarts), clock
        )
        if good(found):
            return found
        if effort.factorise and elimination.core.size > effort.dense:
            found = _verified(elimination, costs, _factors(elimination.core), clock)
            if good(found):
                return found
        elimination.fill_in(_SMALL_CORE, effort.edges, clock)
        return _eliminated(elimination, system.size, costs, clock) if elimination.core.size <= effort.dense else found


def _eliminated(elimination: Elimination, size: int, costs: Sequence[Floats], clock: Clock) -> list[Estimate]:
    core = elimination.core
    inverse = dense_solution(core.dense(), core.exits, np.eye(core.size), clock)
    steps, *found = (elimination.solve(each, inverse.__matmul__) for each in (np.ones(size), *costs))
    relative = 2 * ROUNDING * (elimination.roundings + core.size**3)
    lost = np.where(steps < LONGEST, steps * _UNDERFLOW, np.inf)
    return [_estimate(values, relative * values + lost * (1 + values)) for values in found]


def _verified(elimination: Elimination, costs: Sequence[Floats], solver: Solver, clock: Clock) -> list[Estimate]:
    core = elimination.core
    chain = Iteration(core, clock)
    noise = ROUNDING * (np.bincount(core.sources, minlength=core.size) + 4)

    def residual(own: Floats, values: Floats) -> float:
        own, sizes = own / chain.pivots, np.abs(values)
        computed = np.abs(own + chain.step(values) - values)
        return float((computed + noise * (own + chain.step(sizes) + sizes) + _UNDERFLOW / chain.pivots).max())

    steps = solver(chain.pivots)
    slack = residual(chain.pivots, steps)
    size, relative = len(costs[0]), 2 * ROUNDING * elimination.roundings
    if not slack < 0.5:
        return [Estimate(np.zeros(size), np.full(size, np.inf)) for _ in costs]
    visits = elimination.solve(np.zeros(size), lambda _: steps / (1 - slack))

    def estimate(whole: Floats) -> Estimate:
        residuals = []

        def on_core(own: Floats) -> Floats:
            values = np.maximum(solver(own), 0)
            residuals.append(residual(own, values))
            return values

        values = elimination.solve(whole, on_core)
        return _estimate(values, relative * values + (1 + relative) * residuals[0] * visits + lost * (1 + values))

    lost = _UNDERFLOW * elimination.solve(np.ones(size), lambda own: steps * 2 * (own / chain.pivots).max())
    return [estimate(each) for each in costs]


def _estimate(values: Floats, errors: Floats) -> Estimate:
    known = np.isfinite(values) & np.isfinite(errors)
    return Estimate(np.where(known, values, 0), np.where(known, errors, np.inf))


def _factors(core: System) -> Solver:
    from scipy.sparse import csc_array, diags_array
    from scipy.sparse.linalg import splu

    matrix = diags_array(core.pivots) - csc_array((core.weights, core[:2]), (core.size,) * 2)
    try:
        solver: Solver = splu(matrix.tocsc()).solve
    except (RuntimeError, MemoryError):  # singular in floating point, or too much fill
        return np.zeros_like
    return solver
