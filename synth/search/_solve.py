"""The smallest winning controller, made as quick as the effort allows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.arena.classes._bounds import memory_bound
from synth.base._clock import Clock, OutOfTimeError
from synth.base._errors import InputError, InternalError, plural
from synth.base._files import require_writable
from synth.explicit._promises import PromiseSearch
from synth.model._answers import INTERRUPTED, OUT_OF_MEMORY, OUT_OF_TIME, RUNNING, Interrupted, Solution
from synth.model._controller import Controller
from synth.model._question import Question
from synth.search import _portfolio as portfolio
from synth.search._board import Board
from synth.search._options import COINLESS_CAP, Options

_SEARCH_SHARE = 0.6
"""Of the time limit, when a certificate has to be made as well."""
_TUNING_SHARE, _MOST_TUNING_SHARE = 0.05, 0.5
"""Of the time that is left when the first controller is found: by default, and if the user asks for speed."""
_PROOF_WORK = 5_000_000
_GOOD_ENOUGH = "the search for fewer nodes was ended, since these are allowed"


class _Board(Board):
    """With `--nodes`, a controller within them ends the search, after some more work on the minimum."""

    enough = math.inf

    @property
    def settled(self) -> bool:
        return super().settled or self.work > self.enough

    def leave_time_for_tuning(self, options: Options) -> None:
        """The search ends early only once there is a controller to return."""

        waiting = options.tune != 0 or options.nodes is not None

        def listen(_: object) -> None:
            nonlocal waiting
            if waiting and self.best and self.best.controller.nodes <= (self.max_memory or math.inf):
                waiting = False
                if options.nodes:
                    self.enough = 2 * self.work + _PROOF_WORK
                if not options.certificate:
                    self.clock = self.clock.part(1 - _tuning_share(options, self.clock, _TUNING_SHARE))

        self.listeners.append(listen)


def _tuning_share(options: Options, clock: Clock, usual: float) -> float:
    if options.tune:
        return min(_MOST_TUNING_SHARE, usual + 2 * options.tune / max(clock.remaining, 1e-3))
    return _MOST_TUNING_SHARE if options.nodes else usual


def solve_question(
    question: Question, options: Options, clock: Clock, progress: Callable[[Solution], None] | None = None
) -> Solution:
    if options.certificate:
        require_writable(options.certificate)
    if question.mode == "limit-sure":
        from synth.search._limit_sure import solve_limit_sure

        if options.tune or options.nodes:
            raise InputError("controllers are tuned in the modes almost-sure and positive, not in limit-sure")
        return solve_limit_sure(question, options, clock)
    if options.epsilon is not None:
        raise InputError("epsilon is for the mode limit-sure")
    cap = options.most_nodes or (COINLESS_CAP if question.may_need_a_coin else None)
    board = _Board(question, cap, clock.part(_SEARCH_SHARE) if options.certificate else clock)
    board.leave_time_for_tuning(options)
    search, bound, stopped = None, None, None
    if progress:
        board.listeners.append(lambda _: progress(_read(board, options, bound, RUNNING)))
    try:
        arena = compile_arena(question, board.clock)
        bound = memory_bound(question, arena, board.clock)
        search = PromiseSearch(build_game(arena, question.positive, board.clock))
        portfolio.run(board, search, options.engine, options.processes, minimise=True)
    except OutOfTimeError:
        stopped = OUT_OF_TIME
    except MemoryError:
        stopped = OUT_OF_MEMORY
    except KeyboardInterrupt:
        stopped = INTERRUPTED
    solution = _read(board, options, bound, stopped)
    if solution.verdict == "losing":
        from synth.search.explaining._explain import explained

        solution = explained(solution, question, search, board.clock, progress)
    elif (
        search and solution.controller and stopped in (None, OUT_OF_TIME) and (options.tune != 0 or options.every_size)
    ):
        from synth.search.tuning._quicken import quicken

        def report(better: Solution) -> None:
            nonlocal solution
            solution = better
            if progress:
                progress(better)

        left = clock.part(_tuning_share(options, clock, 3 * _TUNING_SHARE)) if options.certificate else clock
        answer = partial(_read, board, options, bound, stopped)
        try:
            quicken(question, search.game, solution.controller, options, board.work, left, answer, report)
        except KeyboardInterrupt:
            stopped = INTERRUPTED
    if options.certificate:
        from synth.search._certify import certify_solution

        options = replace(options, max_memory=options.most_nodes)

        try:
            claim = certify_solution(options, board, search, solution, Clock(0) if stopped == INTERRUPTED else clock)
        except KeyboardInterrupt:
            claim, stopped = certify_solution(options, board, search, solution, Clock(0)), INTERRUPTED
        solution = replace(solution, certified=claim)
    if stopped == INTERRUPTED:
        raise Interrupted(solution)
    return solution


def _read(
    board: Board, options: Options, bound: str | None, stopped: str | None, tuned: Controller | None = None
) -> Solution:
    question, lower = board.question, board.lower
    answer = Solution(
        verdict="unknown",
        lower_bound=lower,
        reason=f"{stopped or _GOOD_ENOUGH}; {_why_no_fewer(board)}",
        mode=question.mode,
        shape=question.shape,
        pure=question.pure,
        memory_bound=bound,
    )
    if board.unwinnable:
        return replace(answer, verdict="losing", lower_bound=None, reason=board.unwinnable.reason)
    if board.best and (least := board.best.controller.nodes) <= (options.most_nodes or least):
        controller = tuned or board.best.controller
        if (size := controller.nodes) < lower:
            raise InternalError(f"algorithms disagree: tuning left a winner with {size} nodes, but {lower} are needed")
        reason = _why_no_fewer(board) if min(size, least) == lower else answer.reason
        if size > least:
            reason = f"it is quicker than the winner found with {plural(least, 'node')}; {reason}"
        return replace(
            answer, verdict="winning", memory=size, minimal=size == lower, reason=reason, controller=controller
        )
    if options.most_nodes and lower > options.most_nodes:
        return replace(answer, verdict="none-within-bound", reason=_why_no_fewer(board))
    if board.settled:
        reason = (
            f"no pure controller has {COINLESS_CAP} nodes or fewer, and no theorem bounds the size of one that wins "
            "positively in every environment; raise --max-memory, or allow coin flips"
        )
        return replace(answer, reason=reason)
    return answer


def _why_no_fewer(board: Board) -> str:
    fewer = board.lower - 1
    if not fewer:
        return "no controller has fewer than one node" if board.settled else "one node may be enough"
    if board.refuted and board.refuted.problem.nodes == fewer:
        return f"{board.refuted.source} shows that no controller with {plural(fewer, 'node')} wins"
    if board.count and board.count.nodes == board.lower:
        return f"{len(board.count.starts)} starts must each end by a rule of their own, and fewer nodes have too few"
    return f"every winning controller meets {board.lower} belief supports of which no two can share a node"
