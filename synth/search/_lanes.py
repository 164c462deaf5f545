"""The searches that share the time. Each is a generator that yields its work and posts what it learns."""

from __future__ import annotations

from collections.abc import Callable, Generator

from synth.arena._game import Game
from synth.arena._plan import to_controller
from synth.base._clock import Clock
from synth.base._interrupts import between_slices
from synth.base._steps import while_wanted
from synth.encodings._bounded import Problem
from synth.encodings._candidate import Attempt
from synth.encodings._idling import without_idling
from synth.explicit._conflicts import CliqueSearch
from synth.explicit._memoryless import memoryless_choices, memoryless_controller
from synth.explicit._promises import PromiseSearch
from synth.model._trim import compact
from synth.search._board import Board, Found, Refuted, Unwinnable
from synth.search._merging import shrink

Lane = Generator[int, None, None]
Solver = Callable[[Game, Problem, Clock], Attempt]

EXPLICIT = "the belief-support search"
IDLE = -1
"""In place of work: the lane has nothing to do until there is news."""


def _cuts(game: Game, problem: Problem, clock: Clock) -> Attempt:
    from synth.encodings._cuts import attempt

    return between_slices(attempt(game, problem))


def _ranks(game: Game, problem: Problem, clock: Clock) -> Attempt:
    from synth.encodings._ranks import attempt

    return between_slices(attempt(game, problem, clock))


def _loops(game: Game, problem: Problem, clock: Clock) -> Attempt:
    from synth.encodings._loops import attempt

    return between_slices(attempt(game, problem))


SOLVERS: dict[str, tuple[str, Solver]] = {
    "sat": ("SAT with cuts", _cuts),
    "smt": ("SMT with ranks", _ranks),
    "asp": ("ASP with loop formulas", _loops),
}


def make(name: str, board: Board, game: Game) -> Lane:
    return ascend(board, game, name) if name in SOLVERS else _LANES[name](board, game)


def explicit(board: Board, search: PromiseSearch, bounds: bool) -> Lane:
    """The verdict and a first controller; then, if `bounds` are wanted, cliques."""
    question, game = board.question, search.game
    plan = yield from search.decide(question.pure, board.clock)
    if plan is None:
        reason = f"no finite-memory controller wins: {EXPLICIT} eliminates every way to start"
        board.post(Unwinnable(EXPLICIT, "even a controller that sees the state loses" if game.hopeless else reason))
        return
    if plan.pure or not question.pure:
        board.post(Found(EXPLICIT, to_controller(plan, game.arena, question.shape == "moore", board.clock)))
    if bounds and not game.positive:
        yield from CliqueSearch(search, question.shape == "moore").run(board.post)


def memoryless(board: Board, game: Game) -> Lane:
    if board.question.shape == "mealy" and (choices := (yield from memoryless_choices(game))) is not None:
        controller = memoryless_controller(game, choices)
        if controller.pure or not board.question.pure:
            board.post(Found("the memoryless fixpoint", controller))


def merge(board: Board, game: Game) -> Lane:
    exhausted = None
    while True:
        if (best := board.best) is exhausted or best is None:
            yield IDLE
            continue
        smaller = yield from while_wanted(shrink(board.question, game, best.controller), lambda: board.best is best)
        if smaller:
            board.post(Found("merging nodes", smaller))
        exhausted = best


def repair(board: Board, game: Game) -> Lane:
    """Come down from the best controller, one node at a time."""
    from synth.search._repairing import affordable, one_fewer

    while True:
        if (best := board.best) is None or not affordable(game, best.controller.nodes):
            yield IDLE
            continue
        problem = Problem(
            best.controller.nodes - 1, board.question.shape == "moore", board.question.pure, ordered=False
        )
        steps = between_slices(one_fewer(game, problem, best.controller))
        outcome = yield from while_wanted(steps, lambda: board.best is best)
        if outcome and outcome.controller:
            board.post(Found("repairing a controller", compact(outcome.controller)))
        elif outcome:
            board.post(Refuted(SOLVERS["asp"][0], problem, None))
        yield 1


def ascend(board: Board, game: Game, engine: str) -> Lane:
    """Try the lower bound: a controller there is minimal, and a refutation raises the bound."""
    question, lean = board.question, None
    while not board.settled:
        if lean is None and board.lower > 1 and question.shape == "mealy" and not question.pure:
            lean = without_idling(game)
        yield from _attempt(board, engine, lean or game, question.pure, idle_free=lean is not None and lean is not game)


def shortcut(board: Board, game: Game) -> Lane:
    """For pure Mealy controllers, two easier problems on the game without its idle actions.

    If no randomised controller wins there, no pure one wins anywhere. And a pure one that wins there is a winner.
    """
    while board.lower == 1 or not board.best:
        yield IDLE
    lean = without_idling(game)
    while lean is not game:
        size = board.lower
        yield from _attempt(board, "asp", lean, False, idle_free=True)
        if board.lower == size:
            yield from _attempt(board, "asp", lean, True, idle_free=True)
        while board.lower == size:
            yield IDLE


def _attempt(board: Board, engine: str, game: Game, pure: bool, idle_free: bool) -> Lane:
    """One size, for as long as it is the lower bound. Posts only what follows for the question that was asked."""
    source, solver = SOLVERS[engine]
    problem = Problem(board.lower, board.question.shape == "moore", pure, board.pins)
    outcome = yield from while_wanted(
        solver(game, problem, board.clock), lambda: (board.lower, board.pins) == (problem.nodes, problem.pins)
    )
    if outcome and outcome.controller and (outcome.controller.pure or not board.question.pure):
        board.post(Found(source, outcome.controller))
    elif outcome and not outcome.controller and not (pure and idle_free):
        board.post(Refuted(source, problem, outcome.cuts, idle_free))
    yield 1


_LANES = {"memoryless": memoryless, "merge": merge, "repair": repair, "shortcut": shortcut}
