"""Searches are generators that yield their work in slices; these run them."""

from __future__ import annotations

from collections.abc import Callable, Generator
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
