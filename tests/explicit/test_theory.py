"""Unlimited memory, the classes, value 1 and the comparison of algorithms."""

import json
from dataclasses import replace

import pytest
from support import example_file, run

import synth
from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.arena.classes._knowledge import KnowledgeGraph
from synth.arena.classes._parity import parity_arena
from synth.base._clock import FOREVER
from synth.base._limits import DEFAULT_LIMITS
from synth.base._steps import finish
from synth.comparison._instances import random_instance
from synth.explicit._environment_recursion import Recursion
from synth.explicit._promises import PromiseSearch
from synth.explicit._registry import ALGORITHMS
from synth.model._question import ask


def test_all_algorithms_agree_and_meet_both_verdicts():
    result = synth.crosscheck(random=300, seed=1)
    assert result.verdict == "agreed", result.to_json()["disagreement"]
    for name in (*ALGORITHMS, "sat", "smt", "asp", "sat-plain", "projection"):
        assert result.tally[name]["winning"], name
        assert result.tally[name]["losing"], name


def test_a_wrong_algorithm_is_caught_and_shrunk():
    def as_if_fully_observed(model, spec, mode):
        if model.multi_environment or model.state_observations is None:
            return None
        data = model.to_json() | {"observations": {state: state for state in model.states}, "observation_names": []}
        return synth.decide(synth.build_model(data), spec, mode=mode).verdict

    result = synth.crosscheck(random=500, family="general", algorithms={"wrong": as_if_fully_observed})
    found = result.disagreement
    assert result.verdict == "disagreed"
    assert "wrong" in found.cause
    assert len(found.model.states) <= 3
    again = synth.crosscheck(found.model, found.spec, mode=found.mode, algorithms={"wrong": as_if_fully_observed})
    assert again.verdict == "disagreed"


def test_a_disagreement_exits_with_4_and_leaves_a_model(monkeypatch, capsys):
    from synth.cli import _run
    from synth.explicit import _subsets

    monkeypatch.setattr(_subsets, "run", lambda task: _subsets.exact(None))
    monkeypatch.setattr("sys.argv", ["synth", "crosscheck", *example_file("maze", 3), "--json"])
    assert _run() == 4
    assert len(synth.load_model(json.loads(capsys.readouterr().out)["output"]).states) <= 2


def test_an_own_algorithm_may_hand_over_a_controller():
    model, spec = synth.example("tiger")
    idle = synth.MealyController(1, 0, {(0, "(start)"): [("listen", 0)]})
    assert (
        synth.crosscheck(model, spec, algorithms={"own": lambda *asked: synth.solve(model, spec).controller}).verdict
        == "agreed"
    )
    assert (
        "checker rejects" in synth.crosscheck(model, spec, algorithms={"own": lambda *asked: idle}).disagreement.cause
    )


@pytest.mark.parametrize(
    ("name", "algorithm", "needs"),
    [
        ("blind-leak", "belief-support-mdp", "revealing"),
        ("alternation", "subsets", "coBüchi"),
        ("tiger", "memdp-recursive", "multi-environment"),
        ("vault", "memdp-local", "rules an environment out"),
        ("tiger", "antichain", "did you mean 'antichains'"),
    ],
)
def test_a_forced_algorithm_refuses_what_is_outside_its_class(name, algorithm, needs):
    done = run("decide", *example_file(name), "--algorithm", algorithm)
    assert done.code == 2
    assert needs in done.err


def test_patience_is_never_called_lost():
    model, spec = synth.example("patience")
    assert synth.decide(model, spec, algorithm="belief-support-mdp").any_strategy == "unknown"
    decision = synth.decide(model, spec)
    assert (decision.finite_memory, decision.any_strategy) == ("losing", "unknown")
    assert "undecidable" in decision.reason


def test_environments_with_different_objectives_are_not_called_lost():
    """Counting how often the coin falls heads tells the environments apart in the limit; no finite memory does."""

    def table(heads):
        coin = {"heads": heads, "tails": 1 - heads}
        return {
            "ask": {"x": ["said-x"], "y": ["said-y"]},
            **{state: {"flip": coin} for state in ("said-x", "said-y")},
            **{state: {"on": ["ask"]} for state in coin},
        }

    data = {"initial": ["ask"], "environments": {"fair": table(0.5), "bent": table(0.9)}}
    model = synth.build_model(data | {"labels": {"wrong": {"fair": ["said-y"], "bent": ["said-x"]}}})
    decision = synth.decide(model, "FG !wrong")
    assert (decision.finite_memory, decision.any_strategy) == ("losing", "unknown")


def test_sharp_acyclicity_looks_at_subsets():
    """Repeating b then a gathers the mass in state 1, so the value is 1, though the reachable sets have no cycle."""
    model = synth.build_model(
        {
            "initial": ["1", "2"],
            "observations": {"1": "o", "2": "o", "won": "won"},
            "transitions": {"1": {"a": ["2"], "b": ["1", "2"]}, "2": {"a": ["1"], "b": ["1"], "c": ["won"]}},
        }
    )
    assert not KnowledgeGraph(compile_arena(ask(model, "F won")), FOREVER).is_acyclic()
    assert synth.decide(model, "F won", mode="limit-sure").verdict == "unknown"


@pytest.mark.parametrize("shape", ["mealy", "moore"])
@pytest.mark.parametrize(("epsilon", "repeats"), [(0.1, 3), (0.01, 6), (1e-6, 19)])
def test_an_epsilon_controller_has_the_probability_it_reports(shape, epsilon, repeats):
    model, spec = synth.example("wait-and-see")
    found = synth.solve(model, spec, mode="limit-sure", epsilon=epsilon, controller=shape)
    assert found.probability == pytest.approx(1 - 0.5 ** (repeats + 1))
    assert found.probability == synth.simulate(model, spec, found.controller).probability >= 1 - epsilon
    assert not found.minimal


def test_value_one_is_for_reachability():
    with pytest.raises(synth.InputError, match="reachability"):
        synth.decide(*synth.example("alternation"), mode="limit-sure")


@pytest.mark.parametrize("cache_size", [0, 3, 1000])
def test_the_recursion_keeps_within_its_cache(cache_size):
    arena = compile_arena(ask(*synth.example("vault", 3)))
    recursion = Recursion(arena, cache_size, FOREVER)
    assert recursion.winning_moves(frozenset(arena.initial))
    assert len(recursion.cache) <= cache_size


def test_the_parity_form_of_a_muller_condition_has_the_same_verdict():
    converted = 0
    for number in range(150):
        question = random_instance(7, number, "general")._replace(spec="(GF p <-> GF q) & GF goal").question()
        arenas = compile_arena(question), parity_arena(compile_arena(question), DEFAULT_LIMITS, FOREVER)[0]
        plans = [
            finish(PromiseSearch(build_game(each, question.positive)).decide(False, FOREVER), FOREVER)
            for each in arenas
        ]
        assert (plans[0] is None) == (plans[1] is None)
        converted += not arenas[1].compiled
    assert converted > 10


def test_the_optimistic_version_never_does_worse():
    for number in range(200):
        data, spec, mode, *_ = random_instance(3, number)
        model = synth.build_model(data)
        plain, hopeful = (synth.decide(model, spec, mode=mode, optimistic=each, jobs=1) for each in (False, True))
        assert plain.verdict == "losing" or hopeful.verdict == "winning"
    assert synth.decide(*synth.example("tiger-noisy"), optimistic=True).verdict == "winning"


def test_classification():
    def classes(name, *options):
        answer = run("info", example_file(name)[0], "--classify", "--json", *options).json
        return answer["strongly_revealing"], answer["weakly_revealing"]

    assert classes("tiger") == (True, True)
    assert classes("tiger-noisy") == (False, False)
    assert classes("tiger-noisy", "--optimistic") == (True, True)
    assert classes("countdown") == (False, True)
    assert classes("countdown", "--timeout", "0") == (False, None)


def test_the_projection_joins_nodes_that_behave_alike():
    path, spec = example_file("corridor")
    seen = synth.load_model(path).observations
    counter = {(node, each): [("left", (node + 1) % 40), ("right", node)] for node in range(40) for each in seen}
    synth.save_controller(wasteful := synth.MealyController(40, 0, counter), "big.json")
    assert run("project", path, spec, "big.json", "-o", "small.json", "--json").json["memory"] < 10
    assert run("check", path, spec, "small.json").code == 0
    synth.save_controller(replace(wasteful, rules={}), "loser.json")
    assert run("project", path, spec, "loser.json", "-o", "small.json").code == 2
