"""The three ways to solve one size. Each is imported on first use."""

from __future__ import annotations

from synth.arena._game import Game
from synth.base._clock import Clock
from synth.base._interrupts import between_slices
from synth.encodings._bounded import Problem
from synth.encodings._candidate import Attempt

TITLES = {"sat": "SAT with cuts", "smt": "SMT with ranks", "asp": "ASP with loop formulas"}


def attempt(engine: str, game: Game, problem: Problem, clock: Clock) -> Attempt:
    if engine == "smt":
        from synth.encodings import _ranks

        return between_slices(_ranks.attempt(game, problem, clock))
    if engine == "asp":
        from synth.encodings import _loops

        return between_slices(_loops.attempt(game, problem))
    from synth.encodings import _cuts

    return between_slices(_cuts.attempt(game, problem))
