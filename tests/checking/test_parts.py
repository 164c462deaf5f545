"""Lower bounds from a part of the game, on models whose minimum is 2 to 4."""

import json
import random
from collections import Counter
from functools import cache
from pathlib import Path

import oracle
import pytest
from families import ring

import synth
from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.base._clock import FOREVER
from synth.base._steps import finish
from synth.checking.certificates._clique import check_clique
from synth.checking.certificates._verifier import read_certificate
from synth.checking.plain import _game as plain
from synth.checking.plain._arena import build_arena
from synth.checking.plain._formula import Problem
from synth.checking.plain._gates import is_gate
from synth.model._question import ask
from synth.search import _certify, _evidence
from synth.search._board import Refuted
from synth.search._proving import refutation

FILE = "certificate.json"
CLASSES = [("mealy", True), ("mealy", False), ("moore", True), ("moore", False)]


@cache
def instances(shape, pure):
    rng, found = random.Random(f"{shape} {pure}"), []
    while len(found) < 16:
        data, spec = ring(rng, not pure and rng.random() < 0.5), rng.choice(list(oracle.OBJECTIVES))
        model = synth.build_model(data)
        if (least := synth.solve(model, spec, controller=shape, pure=pure, jobs=1, tune=0).memory) in (2, 3, 4):
            found.append((data, model, spec, least))
    return found


def some_gate(game, rng):
    """One that has no choice to spare."""
    gate = [(position, action) for position in game.positions for action in game.moves[position]]
    for choice in rng.sample(gate, len(gate)):
        if is_gate(game, rest := [each for each in gate if each != choice]):
            gate = rest
    return gate


@pytest.mark.parametrize(("shape", "pure"), CLASSES)
def test_no_part_and_no_gate_refutes_a_size_that_wins(shape, pure):
    rng, seen = random.Random(1), Counter()
    for data, model, spec, least in instances(shape, pure):
        if least - 1 <= (3 if pure else 1):
            smaller = oracle.controllers("o", model.actions, least - 1, shape, pure)
            assert not any(oracle.wins(data, spec, "almost-sure", each) for each in smaller)
        found = synth.solve(model, spec, controller=shape, pure=pure, jobs=1, certificate=FILE)
        assert oracle.wins(data, spec, "almost-sure", oracle.from_json(found.controller.to_json()))
        verifier = read_certificate(FILE, synth.Limits())
        game, clique = verifier.game, verifier.evidence.get("clique")
        members = check_clique(verifier.losers, shape == "moore", clique, ()) if clique else []
        for _ in range(5):
            pins = rng.sample(members, rng.randint(0, len(members)))
            gates = [some_gate(game, rng) for _ in range(rng.choice([0, 1, 2]))]
            within = {position for position in game.positions if rng.random() < 0.75}
            within.update(*pins, (position for gate in gates for position, _ in gate))
            places = {place for place in range(len(model.states)) if rng.random() < 0.85}
            part = plain.build_game(build_arena(verifier.question, places=places), False)
            problem = Problem(least, shape == "moore", pure)
            for name, own, winning, positions in (
                ("within", game, problem._replace(pins=pins, gates=gates), within),
                ("places", part, problem, None),
            ):
                assert finish(refutation(own, winning, positions), FOREVER) is None
                if len(winning.pins) < least:
                    proof = finish(refutation(own, winning._replace(nodes=least - 1), positions), FOREVER)
                    seen[name, proof is not None] += 1
    assert len(seen) == 4


def solve_with_a_part(monkeypatch, choose, model, spec, gated=False, **options):
    """As if the search had refuted the last size on the positions that are chosen, with at most one pin."""
    certify = _certify.certify_solution
    game = build_game(compile_arena(ask(model, spec)), False)

    def with_part(options, board, *rest):
        if board.clique:
            board.clique = board.clique._replace(members=board.clique.members[-1:])
            board.pins = board.clique.pins
        gates = [some_gate(game, random.Random(0))] * gated
        problem = Problem(board.lower - 1, board.question.shape == "moore", board.question.pure, gates=gates)
        board.refuted = Refuted("a part", problem, None, within=choose(list(game.positions)))
        return certify(options, board, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(_certify, "certify_solution", with_part)
        synth.solve(model, spec, jobs=1, certificate=FILE, **options)
    return json.loads(Path(FILE).read_text())


@pytest.mark.parametrize("large", [False, True])
def test_a_bound_from_a_part_is_certified(monkeypatch, large):
    if large:
        monkeypatch.setattr(_evidence, "_MOST_NAMED_EDGES", -1)
    rng, seen = random.Random(2), Counter()

    def most(positions):
        return [each for each in positions if rng.random() < 0.9]

    for shape, pure in CLASSES:
        for _, model, spec, least in instances(shape, pure):
            data = solve_with_a_part(monkeypatch, most, model, spec, rng.random() < 0.3, controller=shape, pure=pure)
            result = synth.verify(FILE, model=model)
            assert (result.failure, result.claim["lower_bound"]) == (None, least)
            if "within" in (refuted := data["evidence"]["refutation"]):
                assert data["format"] == "synth-certificate/2"
                seen.update([*refuted["symmetry"], *refuted, *data["evidence"]])
    assert seen.keys() >= {"pin-clique", "no-idling", "gates", *["places"] * large}


def test_a_changed_part(monkeypatch):
    data = solve_with_a_part(monkeypatch, list, *synth.example("corridor", 5), pure=True)
    refuted = data["evidence"]["refutation"]
    refuted["within"], refuted["cuts"] = refuted["within"][:1], []
    Path(FILE).write_text(json.dumps(data))
    assert synth.verify(FILE).failure.startswith(("DRUP", "refutation: a pinned set"))
    data["question"]["mode"] = "positive"
    data["evidence"].pop("clique", None)
    Path(FILE).write_text(json.dumps(data))
    assert "only almost-sure" in synth.verify(FILE).failure


def test_a_changed_gate(monkeypatch):
    data = solve_with_a_part(monkeypatch, list, *synth.example("corridor", 5), gated=True, pure=True)
    (gate,) = data["evidence"]["refutation"]["gates"]
    for changed, cause in ((gate[1:], "need not pass"), ([*gate, [gate[0][0], 9]], "outside")):
        data["evidence"]["refutation"]["gates"] = [changed]
        Path(FILE).write_text(json.dumps(data))
        assert cause in synth.verify(FILE).failure
