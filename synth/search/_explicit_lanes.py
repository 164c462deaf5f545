"""The lanes that work on belief supports and on the game's arrays, with no solver."""

from __future__ import annotations

from itertools import chain

from synth.arena._game import Game
from synth.arena._plan import Plan, to_controller
from synth.checking._chain import Chain
from synth.checking._firing import firing_rules
from synth.encodings._idling import without_idling
from synth.explicit._conflicts import CliqueSearch
from synth.explicit._counting import count_endings
from synth.explicit._memoryless import memoryless_choices, memoryless_controller, one_each
from synth.explicit._promises import PromiseSearch
from synth.explicit.supports._supports import Supports
from synth.model._controller import MealyController
from synth.model._shapes import as_moore
from synth.model._trim import compact
from synth.search._board import Board, Found, Unwinnable
from synth.search._lanes import Lane, afford, until

EXPLICIT = "the belief-support search"


def _post(board: Board, source: str, controller: MealyController) -> None:
    """In the shape that was asked for, if it is in the class."""
    if board.question.pure and not controller.pure:
        return
    if board.question.shape == "mealy":
        board.post(Found(source, controller))
    elif moore := as_moore(controller):
        board.post(Found(source, compact(firing_rules(moore, Chain(board.question, moore, board.clock)))))


def verdict(board: Board, search: PromiseSearch) -> Lane:
    """And a first controller."""
    question, game = board.question, search.game

    def before_purifying(work: int) -> Lane:
        board.winnable = True
        yield from afford(board, work)
        yield from until(lambda: not board.best)

    plan = yield from search.decide(question.pure, board.clock, before_purifying)
    if plan is None:
        reason = f"no finite-memory controller wins: {EXPLICIT} eliminates every way to start"
        board.post(Unwinnable(EXPLICIT, "even a controller that sees the state loses" if game.hopeless else reason))
    elif plan.pure or not question.pure:
        _post_plan(board, game, plan)


def _post_plan(board: Board, game: Game, plan: Plan) -> None:
    """A Moore controller takes a node for each one of the plan, or for each move of the Mealy controller."""
    mealy = to_controller(plan, game.arena, False, board.clock)
    assert isinstance(mealy, MealyController)
    if board.question.shape == "mealy" or 0 < len(set(chain(*mealy.rules.values()))) < len(plan.moves):
        _post(board, EXPLICIT, mealy)
    else:
        board.post(Found(EXPLICIT, to_controller(plan, game.arena, True, board.clock)))


def memoryless(board: Board, game: Game) -> Lane:
    choices = yield from memoryless_choices(game)
    if choices is not None:
        # Where coins are allowed, a pure one is still worth a short try: it is quicker to check, to tune and to run.
        pure = yield from one_each(game, choices, min(40, 2 + board.question.pure * game.edge_count // 500))
        choices = choices if pure is None else pure
        _post(board, "the memoryless fixpoint", memoryless_controller(game, choices))


def cliques(board: Board, search: PromiseSearch) -> Lane:
    if not search.game.positive:
        yield from until(lambda: board.winnable)
        yield from CliqueSearch(search, board.question.shape == "moore").run(board.post)


def count(board: Board, game: Game) -> Lane:
    yield from until(lambda: board.winnable)
    if found := (yield from count_endings(game, board.question.shape == "moore")):
        board.post(found)


def rebuild(board: Board, game: Game, seed: int = 0, known: Supports | None = None) -> Lane:
    """Local search. It works on Mealy controllers, so for the Moore shape it keeps its own best."""
    if game.positive:
        return
    yield from until(lambda: board.winnable)
    from synth.explicit.drafts._workshop import Workshop

    pure, mealy = board.question.pure, board.question.shape == "mealy"
    lean = game if pure else without_idling(game)
    workshop = Workshop(PromiseSearch(lean, known.fork() if known and lean is game else None), pure, seed)
    while workshop.size > 1:
        if board.best and isinstance(board.best.controller, MealyController):
            workshop.offer(board.best.controller)
        if found := (yield from workshop.attempt(board.lower if mealy else 1)):
            _post(board, "local search", found)
