"""Searches are generators that yield their work in slices; these run them."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from synth.base._clock import Clock

_Result = TypeVar("_Result")


def finish(steps: Generator[int, None, _Result], clock: Clock) -> _Result:
    try:
        while True:
            clock.check()
            next(steps)
    except StopIteration as stop:
        result: _Result = stop.value
        return result


def while_wanted(
    steps: Generator[int, None, _Result], wanted: Callable[[], bool]
) -> Generator[int, None, _Result | None]:
    """The result of the steps, or None as soon as it is no longer wanted."""
    try:
        while wanted():
            yield next(steps)
    except StopIteration as stop:
        result: _Result = stop.value
        return result
    return None


def finish_within(
    steps: Generator[int, None, _Result], work: float
) -> Generator[int, None, tuple[_Result | None, int]]:
    """The result of the steps, or None once they have taken this much work; and the work that they took."""
    used = 0
    try:
        while used < work:
            used += (done := next(steps))
            yield done
    except StopIteration as stop:
        result: _Result = stop.value
        return result, used
    return None, used


def first_of(rivals: Iterable[Generator[int, None, _Result]]) -> Generator[int, None, _Result]:
    """The result of the one that ends first, when each gets the same work."""
    used = dict.fromkeys(rivals, 0)
    try:
        while True:
            rival = min(used, key=used.__getitem__)
            used[rival] += max(1, done := next(rival))
            yield done
    except StopIteration as stop:
        result: _Result = stop.value
        return result
