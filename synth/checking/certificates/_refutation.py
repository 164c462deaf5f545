"""Rebuilds the formula for one size from the game, the cuts and the symmetry rules, and checks its DRUP proof."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import dratify

from synth.checking.certificates import InvalidError
from synth.checking.certificates._positions import integers
from synth.checking.plain._arena import Row
from synth.checking.plain._formula import Clause, Cut, Formula, Gate, Problem
from synth.checking.plain._game import Game, restricted
from synth.checking.plain._gates import is_gate
from synth.checking.plain._idling import without_idling
from synth.formats import _document as document
from synth.formats._document import Path
from synth.model._question import Question

_RULES = ("pin-clique", "no-idling", "order-by-first-use")


class Refutation(NamedTuple):
    nodes: int
    variables: int
    clauses: list[Clause]
    proof: list[str]


def check_refutation(
    question: Question, game: Game, pins: Sequence[Row], version: int, data: Any, path: Path
) -> Refutation:
    data = document.mapping(data, path)
    nodes = document.integer(data.get("nodes"), (*path, "nodes"))
    rules = [
        document.one_of(each, _RULES, (*path, "symmetry")) for each in document.sequence(data.get("symmetry"), path)
    ]
    pins = pins if "pin-clique" in rules else ()
    pure, moore = document.boolean(data.get("pure"), (*path, "pure")), question.shape == "moore"
    if pure and not question.pure:
        raise InvalidError("refutation: it is about pure controllers, and the claim about randomised ones")
    if "no-idling" in rules:
        if pure or moore:
            raise InvalidError("refutation: only a randomised Mealy controller can do without idle actions")
        game = without_idling(game)
    within, gates = (data.get(key) if version > 1 else None for key in ("within", "gates"))
    if game.positive and (within is not None or gates is not None):
        raise InvalidError("refutation: parts and gates bound only almost-sure winning")
    whole = game
    if within is not None:
        game = restricted(whole, set(integers(within, (*path, "within"))))
    valid = set(game.positions)
    listed = () if gates is None else document.sequence(gates, (*path, "gates"))
    gates = [_gate(whole, valid, each, (*path, "gates", index)) for index, each in enumerate(listed)]
    if not all(valid.issuperset(pin) for pin in pins):
        raise InvalidError("refutation: a pinned set lies outside the game")
    if nodes < max(1, len(pins)):
        raise InvalidError(f"refutation: {nodes} nodes cannot hold {len(pins)} pinned sets")
    rows = sum(len(game.moves[position]) for position in game.positions)
    question.objective.limits.require("edges", max(1, rows) * nodes * nodes, "choices in the refuted formula")
    listed = document.sequence(data.get("cuts"), (*path, "cuts"))
    cuts = [_cut(game, valid, nodes, each, (*path, "cuts", index)) for index, each in enumerate(listed)]
    formula = Formula(game, Problem(nodes, moore, pure, pins, "order-by-first-use" in rules, gates))
    clauses = list(formula.with_cuts(cuts))
    proof = document.strings(data.get("proof"), (*path, "proof"))
    _check_proof(formula.variables, clauses, proof)
    return Refutation(nodes, formula.variables, clauses, proof)


def _gate(whole: Game, valid: set[int], data: Any, path: Path) -> Gate:
    gate = [(p, a) for p, a in (integers(each, path, count=2) for each in document.sequence(data, path))]
    if not all(position in valid and action in whole.moves[position] for position, action in gate):
        raise InvalidError(f"gate {path[-1]}: one of its choices lies outside the game")
    if not is_gate(whole, gate):
        raise InvalidError(f"gate {path[-1]}: a winning controller need not pass it")
    return gate


def _cut(game: Game, valid: set[int], nodes: int, data: Any, path: Path) -> Cut:
    data = document.mapping(data, path)
    index = document.integer(data.get("target"), (*path, "target"))
    vertices = integers(data.get("vertices"), (*path, "vertices"))
    positions = {vertex // nodes for vertex in vertices}
    if not positions <= valid or len({game.layer[position] for position in positions}) != 1:
        raise InvalidError(f"cut {path[-1]}: its vertices are not those of one layer of the game")
    targets = game.targets[game.layer[min(positions)]]
    if index >= len(targets) or not targets[index].isdisjoint(positions):
        raise InvalidError(f"cut {path[-1]}: a run need not leave it to reach target {index}")
    return Cut(index, vertices)


def _check_proof(variables: int, clauses: list[Clause], proof: list[str]) -> None:
    with suppress(ImportError):  # the same checker in Rust; the solver that ships beside it is never called
        import cdclkit_native

        dratify.register_native(cdclkit_native)
    formula = dratify.CNF(variables)
    for clause in clauses:
        formula.add(map(dratify.from_dimacs, clause))
    try:
        result = dratify.check_proof(formula, "\n".join(proof), check_rat=False)
    except ValueError as error:
        raise InvalidError(f"DRUP proof: {error}") from None
    if not result.ok:
        raise InvalidError(f"DRUP proof: {result.reason}")
