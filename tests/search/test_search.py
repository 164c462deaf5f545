"""Each bound and symmetry rule against the plain search, and the portfolio's promises."""

import random
import threading
from itertools import combinations, count, product
from pathlib import Path

import pytest
from support import endless_file, example_file, run

import synth
from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.base._clock import FOREVER
from synth.base._files import silenced
from synth.base._steps import finish
from synth.encodings._bounded import Problem
from synth.encodings._cadical import Solver
from synth.encodings._engines import TITLES, attempt
from synth.encodings._idling import without_idling
from synth.explicit._conflicts import CliqueSearch
from synth.explicit._promises import PromiseSearch
from synth.model._question import ask
from synth.search import _portfolio as portfolio
from synth.search._board import Board, Found, Refuted, Unwinnable


def memory_hungry(rng):
    """Nearly blind, nearly deterministic, and with many actions missing, so that beliefs are forced and conflict."""
    states = [f"s{index}" for index in range(rng.randint(4, 8))]

    def row(state):
        return [state] if rng.random() < 0.15 else rng.sample(states, rng.choice([1, 1, 1, 2]))

    return synth.build_model(
        {
            "initial": states[: rng.choice([1, 2])],
            "observations": {state: rng.choice("xxy") for state in states},
            "transitions": {
                state: {a: row(state) for a in rng.sample("abc", rng.choice([1, 2, 2]))} for state in states
            },
            "labels": {"goal": states[-1:], "q": states[1:2]},
        }
    )


def smallest(game, engine, shape, pure, pins=(), ordered=True):
    for nodes in count(max(1, len(pins))):
        if finish(
            attempt(engine, game, Problem(nodes, shape == "moore", pure, pins, ordered=ordered), FOREVER), FOREVER
        ).controller:
            return nodes
    raise AssertionError


@pytest.mark.parametrize(("shape", "pure"), list(product(["mealy", "moore"], [False, True])))
def test_cliques_pins_and_ordering_keep_the_minimum(shape, pure):
    rng, cliques, beyond = random.Random(f"{shape}{pure}"), 0, 0
    for _ in range(500):
        model, spec = memory_hungry(rng), rng.choice(["F goal", "GF goal", "G !goal", "FG !q", "GF goal & GF q"])
        search = PromiseSearch(build_game(compile_arena(ask(model, spec)), False))
        if finish(search.decide(False, FOREVER), FOREVER) is None:
            continue
        found, reported = synth.solve(model, spec, controller=shape, pure=pure, jobs=1, tune=0, max_memory=5), []
        if not found.minimal:
            continue
        finish(CliqueSearch(search, shape == "moore").run(reported.append), FOREVER)
        pins = reported[-1].pins if reported else ()
        assert smallest(search.game, "sat", shape, pure, ordered=False) == found.memory
        assert smallest(search.game, rng.choice(list(TITLES)), shape, pure, pins) == found.memory
        cliques += bool(pins)
        beyond += 1 < len(pins) < found.memory
    assert cliques > 20
    assert beyond > 2


def with_noise(model, rng):
    """Each state gets a twin that a new action toggles at random. Sometimes the twin is flawed, and so not idle."""
    data = model.to_json()
    noisy = rng.sample("xy", rng.choice([1, 2]))
    for state in [state for state, seen in data["observations"].items() if seen in noisy]:
        data["observations"][twin := f"{state}'"] = data["observations"][state] + "'"
        data["transitions"][state]["toss"] = [state] if rng.random() < 0.03 else [state, twin]
        data["transitions"][twin] = data["transitions"][state] | ({"a": ["s0"]} if rng.random() < 0.05 else {})
        for members in data["labels"].values():
            members += [twin] * (state in members or rng.random() < 0.03)
    return synth.build_model(data)


def test_dropping_idle_actions_keeps_the_randomised_minimum():
    rng, reduced = random.Random(0), 0
    for _ in range(700):
        model, spec = (
            with_noise(memory_hungry(rng), rng),
            rng.choice(["F goal", "F goal", "GF goal", "G !goal", "FG !q"]),
        )
        found = synth.solve(model, spec, pure=True, jobs=1, tune=0, max_memory=4, certificate="c.json")
        game = build_game(compile_arena(ask(model, spec)), False)
        if not found.minimal or (lean := without_idling(game)) is game:
            continue
        assert smallest(lean, "sat", "mealy", False) == smallest(game, "sat", "mealy", False)
        assert smallest(game, "sat", "mealy", True) == found.memory
        assert synth.verify("c.json").failure is None
        reduced += 1
    assert reduced > 50


def test_one_job_gives_the_same_controller_on_every_run():
    arguments = ("solve", *example_file("maze", 5), "--pure", "--jobs", "1", "--json")
    assert len({run(*arguments, env={"PYTHONHASHSEED": seed}).out for seed in "123"}) == 1


def test_a_small_model_starts_no_process(monkeypatch):
    monkeypatch.setattr(portfolio, "_MORE_PROCESSES_AFTER", 60)
    monkeypatch.setattr("os.fork", None)
    monkeypatch.setattr("subprocess.Popen", None)
    assert synth.solve(*synth.example("tiger"), jobs=2).minimal


@pytest.mark.parametrize("with_threads", [False, True])
def test_the_second_process_reports_back(monkeypatch, with_threads):
    """Only the other process can refute here. With a thread running it is a new interpreter, not a fork."""
    monkeypatch.setattr(portfolio, "_MORE_PROCESSES_AFTER", -1)
    release = threading.Event()
    if with_threads:
        threading.Thread(target=release.wait).start()
    try:
        found = synth.solve(*synth.example("lock", 4), pure=True, jobs=2, engine="asp")
    finally:
        release.set()
    assert (found.memory, found.minimal) == (4, True)


def test_a_proof_that_is_given_up_spills_into_no_other_file():
    solver = Solver({}, proof=True)
    pigeons = [[9 * pigeon + hole for hole in range(1, 10)] for pigeon in range(10)]
    apart = [[-one, -other] for hole in zip(*pigeons, strict=True) for one, other in combinations(hole, 2)]
    finish(solver.add(pigeons + apart), FOREVER)
    next(solver.solve())
    del solver
    with open("other", "wb"), silenced(1):  # it gets the proof's descriptor, and C's buffers are flushed at the end
        pass
    assert Path("other").read_bytes() == b""


def test_facts_that_contradict_each_other_are_an_error():
    model, spec = synth.example("tiger")
    winner = Found("one", synth.solve(model, spec).controller)
    for fact in (Unwinnable("other", ""), Refuted("other", Problem(1, False, False))):
        board = Board(ask(model, spec), None, FOREVER)
        board.post(winner)
        with pytest.raises(synth.InternalError, match="disagree"):
            board.post(fact)
    with pytest.raises(synth.InternalError, match="checker rejects"):
        Board(ask(model, spec), None, FOREVER).post(Found("one", synth.MealyController(1, 0, {})))


def test_a_limit_is_never_a_loss():
    model, spec = synth.example("primes-reach", 2)
    assert synth.solve(model, spec, timeout=0).verdict == "unknown"
    assert synth.decide(model, spec, timeout=0).verdict == "unknown"
    bounded = synth.solve(model, spec, max_memory=6)
    assert (bounded.verdict, bounded.lower_bound, bounded.controller) == ("none-within-bound", 7, None)


def test_a_search_with_no_proven_bound_stops_as_unknown():
    tables = {name: {"s": {good: ["won"], bad: ["lost"]}} for name, good, bad in (("e1", "a", "b"), ("e2", "b", "a"))}
    model = synth.build_model({"initial": ["s"], "environments": tables})
    assert synth.solve(model, "F won", mode="positive", pure=True).verdict == "unknown"
    assert synth.decide(model, "F won", mode="positive", pure=True).verdict == "unknown"
    assert synth.solve(model, "F won", mode="positive").memory == 1


def test_ctrl_c_carries_the_best_so_far():
    def interrupt(solution):
        if solution.controller:
            raise KeyboardInterrupt

    path, spec = endless_file()
    with pytest.raises(synth.Interrupted) as caught:
        synth.solve(synth.load_model(path), spec, pure=True, progress=interrupt)
    assert (caught.value.solution.verdict, caught.value.solution.minimal) == ("winning", False)


@pytest.mark.parametrize("shape", ["mealy", "moore"])
def test_models_that_ask_nothing_of_the_controller(shape):
    still = synth.build_model({"initial": ["s"], "observations": {"s": "o"}, "transitions": {}})
    for spec, memory in (("s", 1), ("G s", 1), ("GF s", 1), ("true", 1), ("F !s", None), ("false", None)):
        assert synth.solve(still, spec, controller=shape).memory == memory
