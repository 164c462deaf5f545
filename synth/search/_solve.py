"""The smallest winning controller."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.arena.classes._bounds import memory_bound
from synth.base._clock import Clock, OutOfTimeError
from synth.base._errors import InputError, plural
from synth.base._files import require_writable
from synth.explicit._promises import PromiseSearch
from synth.model._answers import INTERRUPTED, OUT_OF_MEMORY, OUT_OF_TIME, RUNNING, Interrupted, Solution
from synth.model._question import Question
from synth.search import _portfolio as portfolio
from synth.search._board import Board
from synth.search._options import COINLESS_CAP, Options

_SEARCH_SHARE = 0.6
"""Of the time limit, when a certificate has to be made as well."""


def solve_question(
    question: Question, options: Options, clock: Clock, progress: Callable[[Solution], None] | None = None
) -> Solution:
    if options.certificate:
        require_writable(options.certificate)
    if question.mode == "limit-sure":
        from synth.search._limit_sure import solve_limit_sure

        return solve_limit_sure(question, options, clock)
    if options.epsilon is not None:
        raise InputError("epsilon is for the mode limit-sure")
    cap = options.max_memory or (COINLESS_CAP if question.may_need_a_coin else None)
    board = Board(question, cap, clock.part(_SEARCH_SHARE) if options.certificate else clock)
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
    if options.certificate:
        from synth.search._certify import certify_solution

        try:
            claim = certify_solution(options, board, search, solution, Clock(0) if stopped == INTERRUPTED else clock)
        except KeyboardInterrupt:
            claim, stopped = certify_solution(options, board, search, solution, Clock(0)), INTERRUPTED
        solution = replace(solution, certified=claim)
    if stopped == INTERRUPTED:
        raise Interrupted(solution)
    return solution


def _read(board: Board, options: Options, bound: str | None, stopped: str | None) -> Solution:
    question, lower = board.question, board.lower
    answer = Solution(
        verdict="unknown",
        lower_bound=lower,
        reason=f"{stopped}; {_why_no_fewer(board)}",
        mode=question.mode,
        shape=question.shape,
        pure=question.pure,
        memory_bound=bound,
    )
    if board.unwinnable:
        return replace(answer, verdict="losing", lower_bound=None, reason=board.unwinnable.reason)
    if board.best and (size := board.best.controller.nodes) <= (options.max_memory or size):
        reason = _why_no_fewer(board) if size == lower else answer.reason
        return replace(
            answer,
            verdict="winning",
            memory=size,
            minimal=size == lower,
            reason=reason,
            controller=board.best.controller,
        )
    if options.max_memory and lower > options.max_memory:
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
    return f"every winning controller meets {board.lower} belief supports of which no two can share a node"
