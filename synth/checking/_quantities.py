"""Numbers read off the product chain. Zero, one and infinity come from its graph; NaN means that floats cannot tell."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Flags, Floats, lengths, owners
from synth.base._clock import FOREVER, Clock
from synth.checking._checker import Analysis
from synth.checking._rounds import round_lengths
from synth.checking.linear._bounded import ROUNDING, THOROUGH, Effort, Estimate, is_precise, solve
from synth.checking.linear._system import System, sums


class Figure(NamedTuple):
    value: float
    error: float = 0
    """The true value is no further off."""

    @property
    def reliable(self) -> float:
        """The value, or NaN."""
        return self.value if is_precise(self.value, self.error) else math.nan


def _worst(values: Sequence[float], pick: Callable[[Sequence[float]], float]) -> float:
    return math.nan if any(map(math.isnan, values)) else pick(values)


class Quantities:
    """In a MEMDP, each is that of the environment in which it is worst."""

    def __init__(self, analysis: Analysis, effort: Effort = THOROUGH, clock: Clock = FOREVER) -> None:
        self._analysis, self._effort, self._clock = analysis, effort, clock
        chain = analysis.chain
        self._starts = chain.initial
        self._environment = owners(chain.entries.first_initial)
        self._count = len(chain.question.model.environments)
        self._weights = np.array([each for own in chain.question.model.environments for each in own.initial.values()])

    @cached_property
    def _whole(self) -> System:
        """With an unknown for each point of the analysis."""
        chain, stuck = self._analysis.chain, self._analysis.stuck
        deciders, counts = owners(chain.first_step), lengths(chain.first_outcome)
        shares, fatal = 1 / lengths(chain.first_step)[deciders], counts == 0
        return System(
            np.append(deciders.repeat(counts), deciders[fatal]),
            np.append(chain.target, np.full(fatal.sum(), stuck)),
            np.append(chain.probability * shares.repeat(counts), shares[fatal]),
            np.zeros(stuck + 1),
        )

    def _some_start(self, points: Flags) -> Flags:
        return np.bincount(self._environment, points[self._starts], self._count) > 0

    def _means(
        self, unknown: Flags, known: Floats, step_cost: float, good: Callable[[Figure], bool] | None = None
    ) -> list[Figure]:
        """x = step_cost + P x on the unknown points; for each environment, the mean of x over its initial vertices."""
        whole, known = self._whole, np.where(unknown, 0, known)
        total = sums(self._environment, self._weights, self._count)

        def means(found: Sequence[Estimate]) -> list[Figure]:
            values, errors = known.copy(), np.zeros(len(known))
            values[unknown], errors[unknown] = found[0]
            errors += values * ROUNDING * (2 * len(self._starts) + 4)
            columns = [
                sums(self._environment, self._weights * each[self._starts], self._count) for each in (values, errors)
            ]
            return list(map(Figure, *((each / total).tolist() for each in columns)))

        def enough(found: Sequence[Estimate]) -> bool:
            return all(good(each) if good else is_precise(*each) for each in means(found))

        costs = step_cost + sums(whole.sources, whole.weights * known[whole.targets], whole.size)
        return means(solve(whole.within(unknown), [costs[unknown]], enough, self._effort, self._clock))

    @cached_property
    def _endangered(self) -> Flags:
        return self._analysis.can_reach(self._analysis.bad)

    def _chances(self, likely: Flags, other: Flags, good: Callable[[Figure], bool]) -> list[Figure]:
        """Of the ending that can be reached from the `likely` points, rather than the `other` one."""
        if not (likely & other).any() and not (self._some_start(likely) & self._some_start(other)).any():
            return [Figure(float(each)) for each in self._some_start(likely)]
        found = self._means(likely & other, likely.astype(np.float64), 0, good)
        return [
            Figure(min(each.value, 1), each.error) if may and may_not else Figure(float(may))
            for each, may, may_not in zip(found, self._some_start(likely), self._some_start(other), strict=True)
        ]

    def probability(self) -> float:
        """Of winning."""

        def good(figure: Figure) -> bool:
            return is_precise(*figure) or figure.error < 1e-12

        hopeful = self._analysis.can_reach(self._analysis.good) if self._endangered.any() else ~self._endangered
        if not self._some_start(hopeful).all():
            return 0.0
        return _worst(
            [each.value if good(each) else math.nan for each in self._chances(hopeful, self._endangered, good)], min
        )

    def risk(self, bound: float) -> Figure:
        """The probability of losing, as precisely as it takes to compare it with the bound."""
        hopeful = self._analysis.can_reach(self._analysis.good)
        found = self._chances(self._endangered, hopeful, lambda each: abs(each.value - bound) > each.error)
        return max(found, key=lambda each: (each.value - each.error > bound, each.value + each.error))

    def expected_steps(self) -> float:
        """Until the goal or a winning recurrent class is reached; infinite if that may never be."""
        if self._endangered[self._starts].any():
            return math.inf
        unknown = ~self._analysis.good & ~self._endangered
        return _worst([each.reliable for each in self._means(unknown, np.zeros(len(unknown)), 1)], max)

    def round_steps(self) -> float | None:
        """As a mean over the runs that end in a winning class with targets. None if none does."""
        rounds = round_lengths(self._analysis, lambda: self._whole, self._effort, self._clock)
        timed = rounds != 0
        if not timed.any():
            return None
        if (longest := float(rounds.max())) == rounds[timed].min() or math.isnan(longest):
            return longest
        leading = self._analysis.can_reach(timed)
        totals, chances = (self._means(leading & ~timed, each, 0) for each in (rounds, timed.astype(np.float64)))
        figures = zip(totals, chances, self._some_start(leading), strict=True)
        return _worst([total.reliable / (chance.reliable or math.nan) for total, chance, some in figures if some], max)
