"""The search's own parts, gates, counts and local search, on models whose minimum enumeration confirms."""

import random
from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import oracle
import pytest
from families import quiz, ring
from support import CORPUS, needs, needs_corpus

import synth
from synth.arena import _parts, _routes
from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.base._clock import FOREVER
from synth.base._steps import finish, finish_within
from synth.encodings._bounded import Problem
from synth.encodings._engines import attempt
from synth.explicit._counting import count_endings
from synth.explicit._memoryless import memoryless_choices, memoryless_controller, one_each
from synth.explicit._promises import PromiseSearch
from synth.explicit.drafts._workshop import Workshop
from synth.model._question import ask
from synth.model._shapes import as_moore
from synth.search import _solver_lanes as solvers
from synth.search._board import Board

CLASSES = list(product(["mealy", "moore"], [False, True]))


def solved(game, problem, engine="sat"):
    return finish(attempt(engine, game, problem, FOREVER), FOREVER).controller


def game_of(data, spec):
    return build_game(compile_arena(ask(synth.build_model(data), spec)), False)


def accepted(data, spec, controller):
    return oracle.wins(data, spec, "almost-sure", oracle.from_json(controller.to_json()))


def winner_without_shortcuts(data, spec, shape, pure, most=4):
    """The smallest, by a formula with no symmetry rule."""
    game = game_of(data, spec)
    problems = (Problem(nodes, shape == "moore", pure, ordered=False) for nodes in range(1, most + 1))
    winner = next(filter(None, (solved(game, problem) for problem in problems)), None)
    assert winner is None or accepted(data, spec, winner)
    return winner


@cache
def rings(shape, pure):
    rng, found = random.Random(f"{shape} {pure}"), []
    while len(found) < 30:
        data, spec = ring(rng, False), rng.choice(list(oracle.OBJECTIVES))
        if len(found) % 3:  # the pit can be left, so that a winner must promise to stay out of it
            data["transitions"]["pit"] = {"a": ["s0"], "b": [rng.choice(list(data["transitions"]))]}
            data["labels"]["q"], spec = ["pit"], "GF p & FG !q"
        if (winner := winner_without_shortcuts(data, spec, shape, pure)) and winner.nodes > 1:
            if winner.nodes - 1 <= (3 if pure else 1):
                smaller = oracle.controllers("o", "ab", winner.nodes - 1, shape, pure)
                assert not any(oracle.wins(data, spec, "almost-sure", each) for each in smaller)
            found.append((data, spec, game_of(data, spec), winner.nodes))
    return found


@pytest.mark.parametrize(("shape", "pure"), CLASSES)
def test_no_class_with_its_gates_refutes_the_minimum(monkeypatch, shape, pure):
    monkeypatch.setattr(_routes, "_FEWEST", 1)
    tight = 0
    for _, _, game, least in rings(shape, pure):
        for route, engine in product(_routes.routes(game), ["sat", "asp"]):
            part, problem = game.within(route.inside), Problem(least, shape == "moore", pure, gates=route.gates)
            assert solved(part, problem, engine)
            assert solved(game, problem, engine)
            tight += not solved(part, problem._replace(nodes=least - 1), engine)
    assert tight > 5


@pytest.mark.parametrize(("shape", "pure"), CLASSES)
def test_no_part_refutes_the_minimum(monkeypatch, shape, pure):
    monkeypatch.setattr(_parts, "_FEWEST_POSITIONS", 1)
    monkeypatch.setattr(_parts, "_GROWTH", 2)
    rng, refuted = random.Random(0), 0
    for _, _, game, least in rings(shape, pure):
        anywhere = [np.array([rng.random() < 0.8 for _ in game.moves]) for _ in range(3 * (not len(game.copies)))]
        for kept in [*_parts.parts(game), *anywhere]:
            kept &= np.isin(np.arange(len(kept)), game.positions)
            assert solved(game.within(kept), Problem(least, shape == "moore", pure))
            refuted += not solved(game.within(kept), Problem(least - 1, shape == "moore", pure))
    assert refuted > 2


@pytest.mark.parametrize("shape", ["mealy", "moore"])
def test_no_count_exceeds_the_minimum(shape):
    rng, tight = random.Random(shape), Counter()
    for _ in range(150):
        data = quiz(rng)
        count = finish(count_endings(game_of(data, "F goal"), shape == "moore"), FOREVER)
        if count and (winner := winner_without_shortcuts(data, "F goal", shape, False)):
            assert count.nodes <= winner.nodes
            tight[count.nodes] += count.nodes == winner.nodes
    assert min(tight[2], tight[3]) > 0


@pytest.mark.parametrize("pure", [False, True])
def test_local_search_makes_winners_and_mostly_the_smallest(pure):
    reached = 0
    for data, spec, game, least in rings("mealy", pure):
        workshop = Workshop(PromiseSearch(game), pure, 0)
        for _ in range(12):
            if workshop.size > least and (found := finish(workshop.attempt(least), FOREVER)):
                assert accepted(data, spec, found)
                assert found.pure or not pure
                assert accepted(data, spec, as_moore(found))
        assert workshop.size >= least
        reached += workshop.size == least
    assert reached > 24


def test_the_memoryless_fixpoint_and_its_pure_choice_win():
    rng, seen = random.Random(0), Counter()
    for _ in range(600):
        data, spec = ring(rng, rng.random() < 0.5), rng.choice(list(oracle.OBJECTIVES))
        data["observations"] = {state: rng.choice("uvwxyz") for state in data["observations"]}
        data["transitions"]["pit"] = {"a": ["s0"], "b": ["s0"]}
        game = game_of(data, spec)
        if (choices := finish(memoryless_choices(game), FOREVER)) is not None:
            coins = memoryless_controller(game, choices)
            assert accepted(data, spec, coins)
            if (single := finish(one_each(game, choices, 10), FOREVER)) is not None:
                controller = memoryless_controller(game, single)
                assert accepted(data, spec, controller)
                assert controller.pure
            seen[single is not None] += not coins.pure
    assert seen[True] > 50
    assert seen[False] > 0


def test_a_bound_from_some_environments_is_certified(monkeypatch):
    """Odd and even environments need opposite actions after a sign that is gone by then."""
    monkeypatch.setattr(solvers, "_LARGE", 0)
    monkeypatch.setattr(solvers, "ascend", lambda *_, **__: iter(()))
    monkeypatch.setattr("synth.search._explicit_lanes.cliques", lambda *_: iter(()))
    monkeypatch.setattr("synth.search._explicit_lanes.count", lambda *_: iter(()))
    monkeypatch.setattr(solvers, "repair", lambda *_: iter(()))
    tables = {
        f"e{index}": {"s": {"go": [f"sign{index % 2}"]}, f"sign{index % 2}": {"go": ["door"]}}
        | {"door": {"ab"[index % 2]: ["goal"]}}
        for index in range(600)
    }
    found = synth.solve(
        synth.build_model({"initial": ["s"], "environments": tables}), "F goal", jobs=1, certificate="c"
    )
    assert (found.memory, found.minimal, "a part of the model" in found.reason) == (2, True, True)
    assert (synth.verify("c").failure, found.certified["lower_bound"]) == (None, 2)


@needs_corpus
def test_one_class_of_a_grid_needs_more_nodes_than_a_solver_can_refute_for_the_whole():
    question = ask(synth.load_model(CORPUS / "pps" / "8x8-grid.txt"), "parity")
    board, game = Board(question, None, FOREVER), build_game(compile_arena(question), False)
    board.lower, board.winnable, board.work = 6, True, 10**9
    lane = solvers.refute_classes(board, game)
    while board.lower == 6:
        finish(finish_within(lane, 1), FOREVER)
    assert len(board.refuted.problem.gates) > 10


@needs_corpus
@needs("stormpy")
@pytest.mark.parametrize(
    ("file", "ranges", "least"),
    [
        ("mastermind353", {f"ANSWER{ball}": range(3) for ball in range(3)}, 3),
        ("exponential12", {"VARIANT": range(12)}, 64),
    ],
)
def test_counts_and_cliques_prove_the_minima_of_families(file, ranges, least):
    model = synth.load_model(CORPUS / "families" / "winning" / f"{file}.prism", environments=ranges)
    found = synth.solve(model, "F target", jobs=1, tune=0, certificate="c.json")
    assert (found.memory, found.certified["lower_bound"], synth.verify("c.json").failure) == (least, least, None)


def test_more_processes_each_get_lanes_and_agree(monkeypatch):
    monkeypatch.setattr("synth.search._portfolio._MORE_PROCESSES_AFTER", -1)
    for example in (synth.example("lock", 4), synth.example("maze", 4)):
        alone, shared = (synth.solve(*example, pure=True, jobs=jobs) for jobs in (1, 5))
        assert (shared.memory, shared.minimal) == (alone.memory, True)
