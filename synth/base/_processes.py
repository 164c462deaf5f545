"""Child processes that exchange objects with their parent, and never outlive it. POSIX only."""

from __future__ import annotations

import math
import os
import pickle
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

_PR_SET_PDEATHSIG = 1
_LENGTH_BYTES = 8
_LONGEST_WAIT = 86_400
_INTERRUPTS = (signal.SIGINT, signal.SIGUSR1) if os.name == "posix" else ()


class Channel:
    """Sending never blocks, so two busy ends cannot wait for each other."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._connection = connection
        self._inbox = bytearray()
        self._outbox = bytearray()
        self.unread: list[Any] = []
        self.closed = False
        """The other end is gone."""

    def fileno(self) -> int:
        return self._connection.fileno()

    def send(self, message: object) -> None:
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self._outbox += len(data).to_bytes(_LENGTH_BYTES) + data
        self._push()

    def _push(self) -> None:
        try:
            while self._outbox:
                with _undisturbed():
                    del self._outbox[: self._connection.send(self._outbox)]
        except BlockingIOError:
            pass
        except OSError:
            self._outbox.clear()

    def flush(self) -> None:
        while self._outbox:
            _poll([(self, select.POLLOUT)], math.inf)
            self._push()

    def receive(self, seconds: float = 0) -> list[Any]:
        """The messages that have arrived, after waiting at most this long for something to happen."""
        if seconds and not self.closed:
            wait([self], seconds)
        self._push()
        try:
            while data := self._connection.recv(1 << 20):
                self._inbox += data
            self.closed = True
        except BlockingIOError:
            pass
        except OSError:
            self.closed = True
        messages, self.unread = self.unread, []
        while len(self._inbox) >= (end := _LENGTH_BYTES + int.from_bytes(self._inbox[:_LENGTH_BYTES])):
            messages.append(pickle.loads(self._inbox[_LENGTH_BYTES:end]))
            del self._inbox[:end]
        return messages

    def next_messages(self) -> list[Any]:
        """Waits for at least one. There is none only if the other end is gone."""
        messages = self.receive()
        while not (messages or self.closed):
            messages = self.receive(math.inf)
        return messages

    def close(self) -> None:
        self._connection.close()


def wait(channels: Iterable[Channel], seconds: float) -> bool:
    """Until one of them can receive, or can go on sending. False if the time ran out."""
    return _poll([(each, select.POLLIN | select.POLLOUT * bool(each._outbox)) for each in channels], seconds)


def _poll(wanted: Iterable[tuple[Channel, int]], seconds: float) -> bool:
    """Not `select.select`, which fails in a process with more than 1,024 open files."""
    poll = select.poll()
    for channel, events in wanted:
        poll.register(channel, events)
    return bool(poll.poll(1000 * min(seconds, _LONGEST_WAIT)))


@contextmanager
def _undisturbed() -> Iterator[None]:
    """An interrupt waits until the end. A child that starts meanwhile holds it until it has its own handlers."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, _INTERRUPTS)
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


class Child:
    """Runs `work(channel, *arguments)`. An exception in it is sent as the last message.

    Forking is instant and shares the arguments, but is safe only on Linux and with no other thread running.
    Otherwise a new interpreter is started, and the arguments are pickled.
    """

    def __init__(self, work: Callable[..., None], *arguments: object) -> None:
        ours, theirs = socket.socketpair()
        parent = os.getpid()
        self._status: int | None = None
        self._process = None
        if can_fork():
            for stream in filter(None, (sys.stdout, sys.stderr)):
                with suppress(OSError, ValueError):
                    stream.flush()  # or the child may write what they hold a second time
            with _undisturbed():
                self.pid = os.fork()
                if not self.pid:
                    ours.close()
                    _serve(Channel(theirs), parent, (work, arguments))
            self.channel = Channel(ours)
        else:
            import subprocess

            start = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import _spawned; _spawned()"
            with _undisturbed():
                self._process = subprocess.Popen(
                    [sys.executable, "-c", start, str(theirs.fileno()), str(parent)], pass_fds=[theirs.fileno()]
                )
            self.pid = self._process.pid
            self.channel = Channel(ours)
            self.channel.send((work, arguments))
        theirs.close()

    def interrupt(self) -> None:
        """Raise `KeyboardInterrupt` in the child, which ignores the terminal's own Ctrl-C."""
        if self._status is None:
            os.kill(self.pid, signal.SIGUSR1)

    def stop(self) -> int:
        """Kill it if need be. Returns its exit code, or minus the signal that ended it."""
        if self._status is None:
            os.kill(self.pid, signal.SIGKILL)
            process = self._process
            self._status = process.wait() if process else os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            self.channel.close()
        return self._status

    def resident_bytes(self) -> int:
        """With its own children."""
        import psutil

        total = 0
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            for each in (process, *process.children(recursive=True)):
                total += each.memory_info().rss
        return total


def can_fork() -> bool:
    return sys.platform == "linux" and threading.active_count() == 1


def _spawned() -> NoReturn:
    _serve(Channel(socket.socket(fileno=int(sys.argv[1]))), int(sys.argv[2]), None)


def _serve(channel: Channel, parent: int, task: Any) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGUSR1, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _INTERRUPTS)
        _die_with(parent)
        if task is None:
            task, *channel.unread = channel.next_messages()
        task[0](channel, *task[1])
    except Exception as error:
        channel.send(error)
    finally:
        try:
            channel.flush()
            sys.stderr.flush()
        finally:
            os._exit(0)  # a forked child must not return into its parent's stack


def _die_with(parent: int) -> None:
    """On Linux the kernel sees to it, even inside a solver that never returns."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    if os.getppid() != parent:
        os._exit(1)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
