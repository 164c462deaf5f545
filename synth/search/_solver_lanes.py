"""The lanes that ask a solver about one size."""

from __future__ import annotations

from collections.abc import Generator

from synth.arena._game import Game
from synth.arena._parts import parts
from synth.arena._routes import Route, routes
from synth.base._interrupts import between_slices
from synth.base._steps import finish_within, first_of, while_wanted
from synth.encodings._bounded import Problem
from synth.encodings._candidate import Attempt, Outcome
from synth.encodings._engines import TITLES, attempt
from synth.encodings._idling import without_idling
from synth.model._trim import compact
from synth.search._board import Board, Found, Refuted
from synth.search._lanes import IDLE, Lane, afford, until

_LARGE = 60_000
"""Edges of the product from which parts of the game are tried."""
_MOST_ROUTED_EDGES = 20_000
_PRICES = {"sat": 2, "asp": 8, "smt": 30}
"""The work of loading a formula, for each edge of the product."""
_PINS_THAT_HALVE = 25
"""Many pins bar most choices, and so keep the product small."""


def _lean(board: Board, game: Game) -> Game:
    """Without its idle actions, from when that is right and worth finding."""
    question = board.question
    return without_idling(game) if board.lower > 1 and question.shape == "mealy" and not question.pure else game


def _problem(board: Board, pure: bool) -> Problem:
    return Problem(board.lower, board.question.shape == "moore", pure)


def ascend(board: Board, game: Game, engine: str, patient: bool = True) -> Lane:
    """Try the lower bound: a controller there is minimal, and a refutation raises the bound."""
    while not board.settled:
        lean = _lean(board, game)
        yield from _attempt(board, engine, lean, board.question.pure, lean is not game, patient)


def shortcut(board: Board, game: Game) -> Lane:
    """For pure Mealy controllers, two easier problems on the game without its idle actions.

    If no randomised controller wins there, no pure one wins anywhere. And a pure one that wins there is a winner.
    """
    yield from until(lambda: board.lower > 1 and board.best)
    lean = without_idling(game)
    while lean is not game:
        size = board.lower
        yield from _attempt(board, "asp", lean, False, idle_free=True)
        if board.lower == size:
            yield from _attempt(board, "asp", lean, True, idle_free=True)
        while board.lower == size:
            yield IDLE


def _attempt(board: Board, engine: str, game: Game, pure: bool, idle_free: bool, patient: bool = True) -> Lane:
    """One size, for as long as it is the lower bound. Posts only what follows for the question that was asked."""
    source, problem = TITLES[engine], _problem(board, pure)._replace(pins=board.pins)
    edges = game.edge_count * problem.nodes**2 // (1 + len(problem.pins) // _PINS_THAT_HALVE)

    def steps() -> Attempt:
        yield from afford(board, patient * _PRICES[engine] * edges)
        return (yield from attempt(engine, game, problem, board.clock))

    outcome = yield from while_wanted(steps(), lambda: (board.lower, board.pins) == (problem.nodes, problem.pins))
    if outcome and outcome.controller and (outcome.controller.pure or not board.question.pure):
        board.post(Found(source, outcome.controller))
    elif outcome and not outcome.controller and not (pure and idle_free):
        board.post(Refuted(source, problem, idle_free))
    yield 1


def refute_parts(board: Board, game: Game) -> Lane:
    """Where the formula for the whole would be large. Each part gets a few times the work of writing its own."""

    def steps(own: Game, problem: Problem) -> Lane:
        for kept in parts(own):
            part = own.within(kept)
            size = part.edge_count * problem.nodes**2
            yield own.edge_count // 20
            yield from afford(board, 2 * size)
            outcome, _ = yield from finish_within(attempt("sat", part, problem, board.clock), 8 * size)
            if outcome and not outcome.controller:
                board.post(
                    Refuted(f"{TITLES['sat']}, on a part of the model,", problem, own is not game, part.positions)
                )

    while not game.positive:
        size = board.lower
        if game.edge_count * size**2 > _LARGE:
            attempts = steps(_lean(board, game), _problem(board, board.question.pure))
            yield from while_wanted(attempts, lambda: board.lower == size)  # noqa: B023
        while board.lower == size:
            yield IDLE


def refute_classes(board: Board, game: Game) -> Lane:
    """A recurrent class that every winner has is a smaller problem, and its gates break the symmetry of the nodes."""
    yield from until(lambda: board.lower > 2 and board.winnable)
    hard = list(routes(game)) if game.edge_count <= _MOST_ROUTED_EDGES else []

    def steps(route: Route, problem: Problem) -> Generator[int, None, tuple[Route, Outcome]]:
        yield from afford(board, int(route.inside.sum()) * problem.nodes**2)
        gated = problem._replace(gates=route.gates)
        return route, (yield from attempt("asp", game.within(route.inside), gated, board.clock))

    while hard:
        problem = _problem(board, board.question.pure)
        race = first_of([steps(route, problem) for route in hard])
        if first := (yield from while_wanted(race, lambda: board.lower == problem.nodes)):  # noqa: B023
            route, outcome = first
            hard = [each for each in hard if each is not route]
            if not outcome.controller:
                hard.insert(0, route)
                source, within = f"{TITLES['asp']}, on one recurrent class,", route.inside.nonzero()[0].tolist()
                board.post(Refuted(source, problem._replace(gates=route.gates), False, within))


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
            board.post(Refuted(TITLES["asp"], problem))
        yield 1
