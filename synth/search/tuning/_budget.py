"""Effort, counted so that it is the same on every run."""

from __future__ import annotations

import math
from typing import NamedTuple

from synth.base._clock import Clock, OutOfTimeError

_UNFIT = 25
"""A slowdown, beside a controller that sees the state."""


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
        """Go on for a while after the last gain, but not beyond a fair total.

        Weighing coins takes more steps than switching moves, unless there are few to weigh. An unfit controller gets
        more, however small the model.
        """
        if self.fixed is not None:
            return self.fixed
        kind, unfit = 1 if pure else min(3, 1 + edges / 50), _UNFIT < slowdown < math.inf
        appetite = min(max(slowdown - 1, 0.4), 2 + 2 * math.log(slowdown), 12)
        patience = max((135 * edges**0.7 * kind + 0.08 * self.search) * appetite * hope, 200_000 * unfit)
        rescue = min(500_000 * max(1, slowdown / 100), 3_000_000) if slowdown > _UNFIT else 0
        fair = (80_000 + 10 * min(edges, 100_000)) * kind + 2 * edges + 0.3 * self.search + rescue
        return max(self.least, min(gained_at + patience, fair))
