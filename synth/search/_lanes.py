"""What the searches that share the time have in common. Each yields its work and posts what it learns."""

from __future__ import annotations

from collections.abc import Callable, Generator

from synth.search._board import Board

Lane = Generator[int, None, None]

IDLE = -1
"""In place of work: the lane has nothing to do until there is news."""
_FREE = 20_000


def until(ready: Callable[[], object]) -> Lane:
    while not ready():
        yield IDLE


def afford(board: Board, work: int) -> Lane:
    """Before a step that cannot be cut into slices, or that takes much memory: let the others have as much time."""
    return until(lambda: board.work >= work - _FREE)
