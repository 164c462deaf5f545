"""Runs native code that ignores Ctrl-C in a child, which also gives all its memory back."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING

from synth.base._errors import InternalError

if TYPE_CHECKING:
    from synth.base._processes import Channel, Child

_LONG = 0.25
"""Seconds. Work that is not done by then is likely to outlast a slow import."""
_chores: ContextVar[Sequence[Callable[[], object]]] = ContextVar("chores", default=())
_waiting: ContextVar[Child | None] = ContextVar("waiting", default=None)


@contextmanager
def meanwhile(*chores: Callable[[], object]) -> Iterator[None]:
    """For this process to do when `interruptibly` would leave it waiting: the first at once, the others if it lasts."""
    token = _chores.set(chores)
    try:
        yield
    finally:
        _chores.reset(token)


@contextmanager
def head_start(library: str) -> Iterator[None]:
    """The child for the next `interruptibly` starts now, and imports the library while this process imports NumPy."""
    from synth.base._processes import Child, can_fork

    if "numpy" in sys.modules or library in sys.modules or not can_fork():
        yield
        return
    child = Child(_import_and_wait, library)
    token = _waiting.set(child)
    try:
        yield
    finally:
        _waiting.reset(token)
        child.stop()


def _import_and_wait(channel: Channel, library: str) -> None:
    with suppress(ImportError):
        import_module(library)
    if work := channel.next_messages():
        channel.send(work[0]())


def interruptibly(work: Callable[[], object], library: str) -> None:
    """`work` uses the library, says itself if that is missing, and can be pickled.

    Where forking is unsafe it runs in this process, since a new interpreter would take longer than most such work.
    """
    from synth.base._processes import Child, can_fork, wait

    if child := _waiting.get():
        _waiting.set(None)
        child.channel.send(work)
    elif can_fork():
        with suppress(ImportError):
            import_module(library)  # here, so that no later child has to
        child = Child(lambda channel: channel.send(work()))
    else:
        work()
        return
    try:
        child.channel.flush()
        for index, chore in enumerate(_chores.get()):
            if not (index and wait([child.channel], _LONG)):
                chore()
        messages = child.channel.next_messages()
    finally:
        status = child.stop()
    if not messages:
        raise MemoryError if status == -signal.SIGKILL else InternalError(f"{library} crashed (status {status})")
    if isinstance(messages[0], Exception):
        raise messages[0]
