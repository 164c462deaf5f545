"""Shares the time between the lanes, in one process or two.

Every lane starts in this process, so a small model never pays for another one. With one job, turns go by the work that
the lanes report, which is the same on every run; otherwise by the clock, which is fairer.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from synth.arena._game import Game
from synth.base._clock import Clock
from synth.explicit._promises import PromiseSearch
from synth.model._question import Question
from synth.search import _lanes as lanes
from synth.search._board import Board
from synth.search._lanes import Lane
from synth.search._options import Engine

_SECOND_PROCESS_AFTER = 0.15
_LAST_WORD = 300_000
"""Work granted to the explicit algorithm once `--max-memory` is exceeded, since "losing" says more."""


class Share(NamedTuple):
    weight: float
    delay: int = 0
    """Work that each other lane does first."""


@dataclass
class _Runner:
    lane: Lane
    weight: float
    used: float


def _shares(question: Question, engine: Engine, minimise: bool) -> tuple[dict[str, Share], dict[str, Share]]:
    """The lanes that stay here, and those that move to the second process if there is one."""
    here = {"explicit": Share(3), "memoryless": Share(6)}
    if minimise:
        here["merge"] = Share(1, 3_000)
    if engine != "auto" or not minimise:
        return here, {"sat" if engine == "auto" else engine: Share(2, 2_000)}
    if question.pure and question.shape == "mealy":
        here["shortcut"] = Share(4, 20_000)
    return {**here, "sat": Share(2, 2_000), "repair": Share(4, 25_000)}, {"asp": Share(4, 40_000)}


def _start(shares: Mapping[str, Share], make: Callable[[str], Lane]) -> dict[str, _Runner]:
    return {name: _Runner(make(name), share.weight, share.delay) for name, share in shares.items()}


def _turn(runners: dict[str, _Runner], by_clock: bool) -> bool:
    """One slice of the lane that has had least; False if none has anything to do."""
    idle = []
    for name, runner in sorted(runners.items(), key=lambda each: each[1].used):
        began = time.perf_counter()
        work = next(runner.lane, None)
        if work == lanes.IDLE:
            idle.append(runner)
            continue
        for each in idle:  # waiting earns no credit
            each.used = runner.used
        if work is None:
            del runners[name]
        else:
            runner.used += ((time.perf_counter() - began) * 1e6 if by_clock else work) / runner.weight
        return True
    return False


def run(board: Board, search: PromiseSearch, engine: Engine, jobs: int, minimise: bool) -> None:
    """Until the board is settled or, if the size does not matter, until there is a verdict."""
    game = search.game

    def make(name: str) -> Lane:
        return lanes.explicit(board, search, minimise) if name == "explicit" else lanes.make(name, board, game)

    here, there = _shares(board.question, engine, minimise)
    runners = _start({**here, **there}, make)
    helper = None
    split_at = time.monotonic() + _SECOND_PROCESS_AFTER
    try:
        while not (board.settled or (board.best and not minimise)):
            board.clock.check()
            busy = _turn(runners, jobs > 1)
            if helper is None and jobs > 1 and time.monotonic() > split_at and not board.settled:
                from synth.search._helper import Helper

                helper = Helper(board, _help, board.question, game, there, board.max_memory, board.clock)
                runners = {name: runner for name, runner in runners.items() if name not in there}
            if helper:
                helper.collect(0 if busy else 0.02)
    finally:
        if helper:
            helper.stop()
    if "explicit" in runners and not board.best and not board.unwinnable:
        work = 0
        while work < _LAST_WORD and not board.best and (done := next(runners["explicit"].lane, None)) is not None:
            work += done


def _help(
    exchange: Callable[[Board], None],
    question: Question,
    game: Game,
    shares: Mapping[str, Share],
    max_memory: int | None,
    clock: Clock,
) -> None:
    board = Board(question, max_memory, clock, checks=False)
    runners = _start(shares, lambda name: lanes.make(name, board, game))
    exchange(board)
    while runners and not board.settled:
        _turn(runners, by_clock=True)
        exchange(board)
