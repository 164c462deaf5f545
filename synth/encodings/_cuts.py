"""The engine `sat`: CaDiCaL, with reachability as cuts."""

from __future__ import annotations

from collections.abc import Generator, Sequence

from synth.arena._game import Game
from synth.base._errors import InternalError
from synth.encodings._bounded import Cut, Encoding, Problem
from synth.encodings._cadical import Solver
from synth.encodings._candidate import Attempt, Candidate, Outcome
from synth.encodings._separating import solve_with_cuts

_OPTIONS = {"lucky": 0, "inprocessing": 0}


def attempt(game: Game, problem: Problem) -> Attempt:
    # A pure controller plays one action of many, so every variable starts as false. That also keeps candidates small.
    encoding, solver = Encoding(game, problem), Solver({**_OPTIONS, "phase": int(not problem.pure)})
    yield from solver.add(encoding.clauses())
    cuts, values = yield from solve_with_cuts(encoding, solver)
    return Outcome(None if values is None else Candidate(encoding, values).controller(), cuts)


def refutation(game: Game, problem: Problem, cuts: Sequence[Cut]) -> Generator[int, None, list[str]]:
    """A DRUP proof from a fresh solver: those of long incremental runs do not pass checkers."""
    solver = Solver({"lucky": 0}, proof=True)
    yield from solver.add(Encoding(game, problem).with_cuts(cuts))
    if (yield from solver.solve()):
        raise InternalError(f"the formula for {problem.nodes} nodes was refuted once and satisfied once")
    return solver.proof()
