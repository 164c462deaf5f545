"""Effort, counted so that it is the same on every run."""

from __future__ import annotations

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
