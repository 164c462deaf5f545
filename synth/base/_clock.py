"""A deadline that long loops consult."""

from __future__ import annotations

import math
import time


class OutOfTimeError(Exception):
    """The deadline passed. Whoever set it catches this and answers "unknown"."""


class Clock:
    """Counts from its creation; `seconds=None` never runs out."""

    def __init__(self, seconds: float | None = None) -> None:
        self._start = time.monotonic()
        self._end = math.inf if seconds is None else self._start + seconds

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTimeError

    def part(self, share: float) -> Clock:
        """A clock that runs out after this share of the remaining time."""
        return Clock(self.remaining * share)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())


FOREVER = Clock()
