"""Writes the problem for one size, for other solvers and proof checkers."""

from __future__ import annotations

import os

from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.base._clock import Clock
from synth.base._errors import InputError
from synth.base._files import FilePath, suffix, write_file
from synth.base._steps import finish
from synth.encodings import _cuts, _export, _ranks
from synth.encodings._bounded import Encoding, Problem
from synth.model._question import Question


def encode(question: Question, nodes: int, output: FilePath, proof: FilePath | None, clock: Clock) -> bool | None:
    """For DIMACS, whose cuts come from solving it, returns whether the formula is satisfiable."""
    if suffix(output) not in (".cnf", ".dimacs", ".smt2"):
        raise InputError("the problem can be written as .cnf (DIMACS) or .smt2 (SMT-LIB)", os.fspath(output))
    game = build_game(compile_arena(question, clock), question.positive, clock)
    question.objective.limits.require(
        "edges", max(1, game.edge_count) * nodes * nodes, "edges of the product with every controller"
    )
    problem = Problem(nodes, question.shape == "moore", question.pure)
    encoding = Encoding(game, problem)
    if suffix(output) == ".smt2":
        if proof:
            raise InputError("a DRUP proof goes with a .cnf file")
        write_file(output, _export.smt_lib(list(_ranks.script(encoding)), nodes))
        return None
    controller, cuts = finish(_cuts.attempt(game, problem), clock)
    clauses = list(encoding.with_cuts(cuts or ()))
    write_file(output, _export.dimacs(encoding.variables, clauses, nodes))
    if proof and not controller:
        write_file(proof, _export.drup(finish(_cuts.refutation(game, problem, cuts or ()), clock)))
    return controller is not None
