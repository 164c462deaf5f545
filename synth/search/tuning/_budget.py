"""Effort, counted so that it is the same on every run."""

from __future__ import annotations

import math
from typing import NamedTuple

from synth.base._clock import Clock, OutOfTimeError


class Budget:
    """Work is in estimated microseconds, like that of the search. Running out of it is running out of time."""

    def __init__(self, limit: float, clock: Clock) -> None:
        self.limit, self.clock, self.used = limit, clock, 0.0

    def spend(self, work: float) -> None:
        self.used += work
        if self.used > self.limit:
            raise OutOfTimeError
        self.clock.check()


class Effort(NamedTuple):
    """A `fixed` amount of work; or one that grows with the model, with the search, and with what there is to gain."""

    search: float
    fixed: float | None = None
    least: float = 10_000

    def limit(self, edges: int, pure: bool, slowdown: float, gained_at: float, hope: float) -> float:
        """A gain earns more work, up to a point. Weighing coins takes more steps than switching moves."""
        if self.fixed is not None:
            return self.fixed
        appetite = min(max(slowdown - 1, 0.4), 2 + 2 * math.log(slowdown), 12)
        unit = min(25 * edges, 9_000 + 9 * edges, 45_000 + 2.25 * edges) * (1 if pure else 3) + 0.08 * self.search
        unfit = slowdown > 25
        stretch = max(self.least, unit * appetite * hope, 200_000 * (unfit and math.isfinite(slowdown)))
        fair = (80_000 + 10 * edges) * (1 if pure else 3) + 0.5 * self.search + 500_000 * unfit
        fair *= max(1, slowdown / 100)
        most = min(max(self.least, fair), 3_500_000 + 0.5 * self.search + 2 * edges)
        return min(stretch + min(gained_at, max(2 * stretch, 300_000)), most)
