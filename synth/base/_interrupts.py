"""Holds Ctrl-C back while a solver runs, or while an answer is passed on.

A `KeyboardInterrupt` inside one of clingo's callbacks ends the process, and one inside a finaliser, of which Z3 has
many, is dropped. Masking the signal is not enough, since any thread may receive it.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

_Result = TypeVar("_Result")
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGUSR1", "SIGALRM", "SIGTERM") if hasattr(signal, name)]


@contextmanager
def noted(signals: Iterable[int]) -> Iterator[list[int]]:
    """Those that arrive meanwhile are put in the list, in place of running Python's handlers."""
    main = threading.current_thread() is threading.main_thread()
    handlers = {each: handler for each in signals if main and callable(handler := signal.getsignal(each))}
    arrived: list[int] = []
    try:
        for each in handlers:
            signal.signal(each, lambda number, _: arrived.append(number))
        yield arrived
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)


@contextmanager
def _held_back() -> Iterator[None]:
    """Python's handlers for the signals that arrive meanwhile run at the end."""
    arrived: list[int] = []
    try:
        with noted(_SIGNALS) as arrived:
            yield
    finally:
        for each in dict.fromkeys(arrived):
            if callable(handler := signal.getsignal(each)):
                handler(each, None)


def between_slices(steps: Generator[int, None, _Result]) -> Generator[int, None, _Result]:
    """The same steps, which can be interrupted only between their slices."""
    try:
        while True:
            with _held_back():
                try:
                    work = next(steps)
                except StopIteration as stop:
                    result: _Result = stop.value
                    return result
            yield work
    finally:
        with _held_back():
            steps.close()
