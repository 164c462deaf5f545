"""A further process of the portfolio, with a board of its own that is kept equal to ours."""

from __future__ import annotations

import signal
from collections.abc import Callable

from synth.base._errors import InternalError
from synth.base._processes import Channel, Child
from synth.search._board import Board, Fact


class Helper:
    def __init__(self, board: Board, work: Callable[..., None], *arguments: object) -> None:
        """`work` gets a function that exchanges its board's news with ours, and then the arguments."""
        self._board = board
        self._child = Child(_work_and_exchange, work, *arguments)
        self._tell = self._child.channel.send
        for fact in (board.clique, board.count, board.refuted, board.best):
            if fact:
                self._tell(fact)
        board.listeners.append(self._tell)

    def collect(self, seconds: float) -> None:
        channel = self._child.channel
        for message in channel.receive(seconds):
            if isinstance(message, Exception):
                raise message
            self._board.post(message)
        if channel.closed and not self._board.settled:
            status = self._child.stop()
            if status == -signal.SIGKILL:
                raise MemoryError
            raise InternalError(f"a solver process ended unexpectedly, with status {status}")

    def stop(self) -> None:
        self._board.listeners.remove(self._tell)
        self._child.stop()


def _work_and_exchange(channel: Channel, work: Callable[..., None], *arguments: object) -> None:
    heard: list[Fact] = []

    def tell(fact: Fact) -> None:
        if not any(fact is each for each in heard):
            channel.send(fact)

    def exchange(board: Board, seconds: float) -> None:
        board.listeners[:] = [tell]
        heard[:] = channel.receive(seconds)
        if channel.closed:
            raise EOFError  # Ctrl-C came while it was being started, so nobody is going to stop it
        for fact in heard:
            board.post(fact)

    work(exchange, *arguments)
