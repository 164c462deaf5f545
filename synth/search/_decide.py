"""Whether the objective can be won at all: with finite memory, and by any strategy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from synth.arena._arena import compile_arena
from synth.arena._game import Game, build_game
from synth.arena.classes._theorems import OPTIMISTIC, OPTIMISTIC_STATEMENT, THEOREMS, optimistic_game
from synth.base._clock import Clock, OutOfTimeError
from synth.base._errors import InternalError, plural
from synth.base._files import require_writable
from synth.base._steps import finish
from synth.explicit._promises import PromiseSearch
from synth.model._answers import OUT_OF_MEMORY, OUT_OF_TIME, Decision, undecided
from synth.model._question import Question
from synth.search import _portfolio as portfolio
from synth.search._board import Board
from synth.search._options import COINLESS_CAP, Options
from synth.search._value import decide_value, require_reachability
from synth.search.explaining._explain import explained

_SEARCH_SHARE = 0.8
"""Of the time limit, when a certificate has to be made as well."""
_WEAK_TEST_SECONDS = 20
"""The test is exponential and may be the only thing left to do, so it gives up even without a time limit."""


def decide_question(
    question: Question,
    options: Options,
    clock: Clock,
    progress: Callable[[Decision], None] | None = None,
) -> Decision:
    if options.certificate:
        require_writable(options.certificate)
    decider = Decider(question, options, clock.part(_SEARCH_SHARE) if options.certificate else clock, progress)
    forced = None
    if options.algorithm:
        from synth.search._algorithms import decide_with

        forced = decide_with(options.algorithm, question, clock, options.cache_size)
        if not options.certificate:
            return explained(forced, question, None, clock, progress)
    decision = decider.run()
    if forced:
        for aspect in ("finite_memory", "any_strategy"):
            if {getattr(forced, aspect), getattr(decision, aspect)} == {"winning", "losing"}:
                raise InternalError(
                    f"algorithms disagree: {forced.algorithm} says '{forced.reason}', but '{decision.reason}'"
                )
    if not options.certificate:
        return decision
    from synth.search._certify import certify_decision

    claim = certify_decision(options, question, decision, decider.search, decider.optimistic, clock)
    if forced and forced.verdict == decision.verdict:
        decision = replace(forced, explanation=decision.explanation)
    elif forced:
        decision = explained(forced, question, decider.search, clock)
    return replace(decision, certified=claim)


class Decider:
    """Keeps its searches, whose eliminations a certificate needs."""

    def __init__(
        self, question: Question, options: Options, clock: Clock, progress: Callable[[Decision], None] | None = None
    ) -> None:
        self.question, self.options, self.clock, self.progress = question, options, clock, progress
        self.search: PromiseSearch | None = None
        self.optimistic: PromiseSearch | None = None

    def run(self) -> Decision:
        decision = undecided(self.question.mode, "")
        try:
            arena = compile_arena(self.question, self.clock)
            if self.question.mode == "limit-sure":
                require_reachability(arena)
            self.search = PromiseSearch(build_game(arena, self.question.positive, self.clock))
            if self.question.mode == "limit-sure":
                value = decide_value(self.question, self.search.game, self._finite_memory(self.search), self.clock)
                return explained(value, self.question, self.search, self.clock, self.progress)
            decision = explained(
                self._finite_memory(self.search), self.question, self.search, self.clock, self.progress
            )
            if decision.finite_memory != "losing":
                return decision
            if self.progress:
                self.progress(decision)
            return self._any_strategy(decision, self.search.game)
        except (OutOfTimeError, MemoryError) as stop:
            return decision._cut_short(OUT_OF_MEMORY if isinstance(stop, MemoryError) else OUT_OF_TIME)

    def _finite_memory(self, search: PromiseSearch) -> Decision:
        question = self.question
        cap = self.options.max_memory or COINLESS_CAP if question.may_need_a_coin else None
        board = Board(question, cap, self.clock)
        portfolio.run(board, search, self.options.engine, self.options.processes, minimise=False)
        if board.best:
            size = board.best.controller.nodes
            return Decision(
                verdict="winning",
                finite_memory="winning",
                any_strategy="winning",
                reason=f"{board.best.source} found a winning controller with {plural(size, 'node')}",
                algorithm=board.best.source,
                mode=question.mode,
                controller=board.best.controller,
            )
        if board.unwinnable:
            lost = undecided(question.mode, board.unwinnable.reason)
            return replace(lost, verdict="losing", finite_memory="losing", algorithm=board.unwinnable.source)
        return undecided(
            question.mode, f"no pure controller has {cap} nodes or fewer, and no theorem bounds its size here"
        )

    def _any_strategy(self, decision: Decision, game: Game) -> Decision:
        def lost(theorem: str, statement: str) -> Decision:
            reason = statement if game.hopeless else f"{decision.reason}; no other strategy does, since {statement}"
            return replace(decision, any_strategy="losing", theorem=theorem, reason=reason)

        *cheap, (weak_name, weak) = THEOREMS.items()
        for name, theorem in cheap:
            if theorem.applies(self.question, game, self.clock):
                return lost(name, theorem.statement)
        if game.positive:
            return decision._cut_short(
                "positive winning by any strategy is undecidable for Büchi objectives and beyond"
            )
        self.optimistic = PromiseSearch(optimistic_game(self.question, game, self.clock))
        if finish(self.optimistic.decide(False, self.clock), self.clock) is None:
            return lost(OPTIMISTIC, OPTIMISTIC_STATEMENT)
        try:
            if weak.applies(self.question, game, Clock(min(_WEAK_TEST_SECONDS, self.clock.remaining))):
                return lost(weak_name, weak.statement)
        except OutOfTimeError:
            return decision._cut_short("the test for a weakly revealing model ran out of time")
        return decision._cut_short(
            "almost-sure winning by any strategy is undecidable for coBüchi objectives and beyond, "
            "and this question is in none of the decidable classes",
        )
