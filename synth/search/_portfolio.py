"""Shares the time between the lanes, in one process or several.

Every lane starts in this process, so a small model never pays for another one. As long as there is no other, turns
go by the work that the lanes report, which is the same on every run; after that by the clock, which is fairer.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from synth.arena._game import Game
from synth.base._clock import Clock
from synth.explicit._promises import PromiseSearch
from synth.model._question import Question
from synth.search import _explicit_lanes as explicit
from synth.search import _solver_lanes as solvers
from synth.search._board import Board
from synth.search._lanes import IDLE, Lane
from synth.search._merging import merge
from synth.search._options import Engine

_MORE_PROCESSES_AFTER = 0.15
"""Seconds, and one more for each million edges, since no formula for such a model is made before then."""
_WIDE_GAP, _LONG = 3, 3_000_000
_LAST_WORD = 300_000
"""Work granted to the explicit algorithm once `--max-memory` is exceeded, since "losing" says more."""


class Share(NamedTuple):
    lane: Callable[[Board, Game], Lane]
    weight: float
    delay: int = 0
    """Work that each other lane does first, for each unit of its weight."""
    process: tuple[int, ...] = (0,)
    """Where it runs: the first of these that exists."""
    urgency: float = 1
    """A factor on its weight while a long search still has far more nodes than its lower bound."""
    endgame: float = 1
    """A factor on its weight once only one size is open, which the solvers are sure to settle."""

    def weight_on(self, board: Board) -> float:
        if board.ceiling > _WIDE_GAP * board.lower and board.work > _LONG:
            return self.weight * self.urgency
        return self.weight * (self.endgame if board.ceiling == board.lower + 1 else 1)


@dataclass
class _Runner:
    lane: Lane
    share: Share
    used: float
    unpaid: float = 0
    """What it has used since it last narrowed the gap by a fair share. Doing so again earns that back, and more."""


def _shares(question: Question, search: PromiseSearch, engine: Engine, minimise: bool, jobs: int) -> list[Share]:
    """The first gives the verdict. `decide` has every lane that can give one for `solve`, and so gets it no later."""
    shares = [Share(lambda board, _: explicit.verdict(board, search), 8, search.game.edge_count // 50)]
    if minimise:
        shares += [Share(lambda board, _: explicit.cliques(board, search), 3, urgency=8), Share(merge, 1, 3_000)]
    if engine != "auto":
        return [*shares, Share(partial(solvers.ascend, engine=engine, patient=False), 3, 2_000, (1, 0))]
    shares += [
        Share(explicit.memoryless, 16),
        Share(partial(solvers.ascend, engine="sat"), 2, 2_000, (2, 0) if minimise else (1, 0)),
        Share(partial(solvers.ascend, engine="asp"), 4, 40_000, (1, 0) if minimise else (2, 1, 0)),
    ]
    if minimise or question.pure:
        rebuild = partial(explicit.rebuild, known=search.supports)
        shares.append(Share(rebuild, 5 if question.shape == "mealy" else 2, 10_000, urgency=4))
    if not minimise:
        return shares
    if question.pure and question.shape == "mealy":
        shares.append(Share(solvers.shortcut, 8, 20_000, (3, 0)))
    return [
        *shares,
        Share(explicit.count, 4, 2_000),
        Share(solvers.refute_parts, 4, 2_000, (2, 1, 0)),
        Share(solvers.refute_classes, 8, 20_000, (2, 1, 0)),
        Share(solvers.repair, 2, 25_000, (3, 0)),
        *(Share(partial(explicit.rebuild, seed=each), 2, 50_000, (each,), 4, 0.1) for each in range(1, jobs)),
    ]


def _start(share: Share, board: Board, game: Game) -> _Runner:
    return _Runner(share.lane(board, game), share, share.delay)


def _turn(board: Board, runners: dict[int, _Runner], began: float | None) -> bool:
    """One slice of the lane that has had least; False if none has anything to do.

    With `began`, which is when the search did, turns go by the clock.
    """
    idle = []
    for number, runner in sorted(runners.items(), key=lambda each: each[1].used):
        before, gap, weight = time.perf_counter(), board.ceiling / board.lower, runner.share.weight_on(board)
        work = next(runner.lane, None)
        if work == IDLE:
            idle.append(runner)
            continue
        for each in idle:  # waiting earns no credit
            each.used = runner.used
        if work is None:
            del runners[number]
            return True
        spent = (work if began is None else (time.perf_counter() - before) * 1e6) / weight
        board.work = board.work + work if began is None else int((time.perf_counter() - began) * 1e6)
        runner.used += spent
        runner.unpaid += spent
        if board.ceiling / board.lower < 0.95 * gap:
            runner.used, runner.unpaid = runner.used - 1.5 * runner.unpaid, 0
        return True
    board.work = 2 * board.work + 1 if began is None else int((time.perf_counter() - began) * 1e6)
    return False


def run(board: Board, search: PromiseSearch, engine: Engine, jobs: int, minimise: bool) -> None:
    """Until the board is settled or, if the size does not matter, until there is a verdict."""
    game, began = search.game, time.perf_counter()
    shares = dict(enumerate(_shares(board.question, search, engine, minimise, jobs)))
    runners = {number: _start(share, board, game) for number, share in shares.items() if 0 in share.process}
    away: dict[int, dict[int, Share]] = {}
    for number, share in shares.items():
        if process := next(each for each in share.process if each < jobs):
            away.setdefault(process, {})[number] = share
    helpers = []
    with ExitStack() as stack:
        while not (board.settled or (board.best and not minimise)):
            if away and time.perf_counter() > began + _MORE_PROCESSES_AFTER + game.edge_count / 1e6:
                from synth.search._helper import Helper

                own = away.pop(min(away))
                helpers.append(Helper(board, _help, board.question, game, own, board.max_memory, board.clock, began))
                stack.callback(helpers[-1].stop)
                runners = {number: runner for number, runner in runners.items() if number not in own}
            board.clock.check()
            busy = _turn(board, runners, began if helpers else None)
            for helper in helpers:
                helper.collect(0 if busy else 0.02 / len(helpers))
    if 0 in runners and not board.winnable and not board.unwinnable:
        work = 0
        while work < _LAST_WORD and not board.winnable and (done := next(runners[0].lane, None)) is not None:
            work += done


def _help(
    exchange: Callable[[Board, float], None],
    question: Question,
    game: Game,
    shares: Mapping[int, Share],
    max_memory: int | None,
    clock: Clock,
    began: float,
) -> None:
    board = Board(question, max_memory, clock, checks=False)
    runners = {number: _start(share, board, game) for number, share in shares.items()}
    exchange(board, 0)
    while not board.settled:
        exchange(board, 0 if _turn(board, runners, began) else 0.02)
