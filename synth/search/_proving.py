"""Finds the cuts and the DRUP proof that refute one size, on the verifier's formula."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

from synth.checking.plain._formula import Formula, Problem
from synth.checking.plain._game import Game, restricted
from synth.checking.plain._gates import is_gate
from synth.checking.plain._idling import without_idling
from synth.encodings._bounded import Cut
from synth.encodings._cadical import Solver
from synth.encodings._separating import solve_with_cuts

Proof = tuple[list[Cut], list[str]]

_OPTIONS = {"lucky": 0, "inprocessing": 0}
"""Inprocessing removes clauses and brings them back when more are added, which DRUP cannot express."""


def refutation(game: Game, problem: Problem, within: set[int] | None) -> Generator[int, None, dict[str, Any] | None]:
    """As a certificate holds it, or None if a controller of that size wins `within` these positions.

    Where actions are idle, randomised controllers are far easier to refute than pure ones, so both are tried in turns.
    """
    lean, pure = game if problem.moore else without_idling(game), problem.pure
    if not set(lean.positions).issuperset(position for pin in problem.pins for position in pin):
        lean = game

    def attempt(pure: bool) -> Generator[int, None, dict[str, Any] | None]:
        own = game if pure else lean
        valid = set(own.positions)
        gates = [[(p, a) for p, a in gate if p in valid and a in own.moves[p]] for gate in problem.gates]
        gates = [gate for gate in gates if is_gate(own, gate)]
        part = own if within is None else restricted(own, within)
        if (proved := (yield from refute(part, problem._replace(pure=pure, gates=gates)))) is None:
            return None
        rules = {"pin-clique": problem.pins, "no-idling": own is not game, "order-by-first-use": True}
        return {
            "nodes": problem.nodes,
            "symmetry": [name for name, used in rules.items() if used],
            "pure": pure,
            **({} if within is None else {"within": sorted(within)}),
            **({"gates": gates} if gates else {}),
            "cuts": [cut._asdict() for cut in proved[0]],
            "proof": proved[1],
        }

    asked = attempt(pure)
    used = {asked: 0} | ({attempt(False): 0} if pure and lean is not game else {})
    while True:
        turn = min(used, key=used.__getitem__)
        try:
            work = next(turn)
        except StopIteration as stop:
            data: dict[str, Any] | None = stop.value
            if data or turn is asked:
                return data
            del used[turn]
        else:
            used[turn] += work
            yield work


def refute(game: Game, problem: Problem) -> Generator[int, None, Proof | None]:
    """None if a controller of that size wins."""
    formula, solver = Formula(game, problem), Solver(_OPTIONS, proof=True)
    yield from solver.add(formula.clauses())
    cuts, values = yield from solve_with_cuts(formula, solver)
    return None if values is not None else (cuts, solver.proof())
