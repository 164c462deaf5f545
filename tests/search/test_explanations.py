"""Explanations of losses: real histories, states that lose together, and true reasons."""

import json
import random
import re
from collections import Counter
from pathlib import Path

import pytest
from fixpoint import Fixpoint
from support import MODELS, example_file, needs, run

import synth
from synth.base._clock import FOREVER, Clock
from synth.comparison._instances import random_instance
from synth.model._answers import undecided
from synth.model._question import ask
from synth.model.logic._automaton import LOST
from synth.search._decide import decide_question
from synth.search._options import Options
from synth.search._solve import solve_question
from synth.search.explaining import _confusion
from synth.search.explaining._explain import explained

TANK = MODELS / "reports" / "tank-typo.json", "G !(dry|spill) & GF full & GF empty"


def require_truth(question, found):
    fixpoint, model = Fixpoint(question), question.model
    possible = fixpoint.first()
    for moment in found.history:
        support = possible[moment.observation]
        assert moment.states
        assert set(moment.states) <= {model.states[each.state] for each in support}
        going = [each for each in support if each.memory >= 0 and model.states[each.state] in moment.states]
        possible = moment.action and fixpoint.after(going, moment.action)
    assert found.history[-1].action is None
    assert found.history[-1].states == found.states
    meant = found.environments or {model.environments[0].name: found.states}
    assert {state for own in meant.values() for state in own} == set(found.states)

    def place(member):
        return model.environments[member.environment].name, model.states[member.state]

    members = frozenset(m for m in support if place(m)[1] in meant.get(place(m)[0], ()) and m.memory != -1)
    assert set(map(place, members)) == {(name, state) for name, own in meant.items() for state in own}
    assert not fixpoint.wins(members)

    def has(member, action):
        rows = model.environments[member.environment].transitions[member.state]
        return not rows or model.actions.index(action) in rows

    offered = [action for action in model.actions if any(has(m, action) for m in members if m.memory != LOST)]
    assert sorted(each.action for each in found.actions) == sorted(offered) or "initial state" in found.cause
    for each in found.actions:
        assert each.reason
        assert bool(re.search("lacks it|is missing", each.reason)) != all(has(m, each.action) for m in members)
        if risk := re.match(r"from (\S+).*? leads? to (\S+), (.*)", each.reason):
            sources = [m for m in members if model.states[m.state] == risk[1]]
            ends = [t for m in sources for t in fixpoint.successors(m, each.action) if model.states[t.state] == risk[2]]
            assert ends
            if "violates" in risk[3]:
                assert any(t.memory == LOST for t in ends)
            elif "off that way" not in risk[3]:
                assert not all(fixpoint.wins(frozenset([t])) for t in ends)


def test_every_loss_is_explained_truthfully():
    kinds = Counter()
    for number in range(300):
        question = random_instance(15, number).question()
        answer = (decide_question if number % 3 == 0 else solve_question)(question, Options(jobs=1), Clock(20))
        assert (answer.explanation is not None) == (answer.verdict == "losing")
        if found := answer.explanation:
            require_truth(question, found)
            text = " ".join([found.cause, *(each.reason for each in found.actions)])
            kinds.update(re.findall("sees the state|probability 0|told apart|no progress|missing|environment", text))
            kinds[question.mode] += 1
    assert len(kinds) >= 7


@pytest.mark.parametrize("spec", ["!bad U goal", "G !bad & GF goal", "FG !bad", "P>0 [ G !bad ]"])
def test_so_is_every_loss_of_a_blind_controller(spec, monkeypatch):
    """Each state has one fatal action, so it takes a few to lose. Supports count as large early, and are cut down."""
    monkeypatch.setattr(_confusion, "_MANY", 2)
    states, confused = [f"s{index}" for index in range(5)], 0
    for seed in range(25):
        rng = random.Random(seed)
        moves = {state: {action: rng.sample(states, rng.choice((1, 2, 3))) for action in "abc"} for state in states}
        for rows in moves.values():
            rows[rng.choice("abc")] = ["bad"]
        data = {"states": [*states, "bad"], "initial": states[:3], "labels": {"goal": ["s4"]}, "transitions": moves}
        question = ask(synth.build_model(data | {"observations": dict.fromkeys(data["states"], "dark")}), spec)
        if found := decide_question(question, Options(jobs=1, certificate="proof.json"), FOREVER).explanation:
            require_truth(question, found)
            assert synth.verify("proof.json").verdict == "valid"
            confused += len(found.states) > 1
    assert confused > 5


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("tiger-noisy", {"algorithm": "subsets"}),
        ("tiger-noisy", {"algorithm": "subsets", "certificate": "proof.json"}),
        ("one-guess", {"mode": "limit-sure"}),
        ("patience", {}),
    ],
)
def test_other_ways_to_a_losing_verdict(name, options):
    model, spec = synth.example(name)
    require_truth(ask(model, spec), synth.decide(model, spec, **options).explanation)


def test_positive_mode_shows_why_no_promise_is_kept():
    model = synth.build_model(
        {
            "initial": ["hall"],
            "observations": {"hall": "lit", "left": "dark", "right": "dark", "pit": "dark"},
            "transitions": {
                "hall": {"enter": ["left"]},
                "left": {"a": ["left", "right"], "b": ["pit"]},
                "right": {"a": ["pit"], "b": ["left", "right"]},
            },
            "states": ["hall", "left", "right", "pit"],
        }
    )
    for spec in ("P>0 [ G !pit ]", "P>0 [ FG !pit ]"):
        found = synth.solve(model, spec).explanation
        require_truth(ask(model, spec), found)
        assert found.states == ["left", "right"]
        assert all("to pit" in each.reason for each in found.actions)


def test_a_misspelt_action_is_pointed_out():
    done = run("solve", *TANK)
    assert done.code == 1
    assert "L3 lacks it, but has 'Pump'" in done.out
    found = run("decide", *TANK, "--json").json["explanation"]
    assert "L3" in found["states"]
    assert len(found["states"]) == len(found["history"]) == 2


def test_the_verdict_is_reported_first_and_outlasts_the_clock():
    question, reported = ask(*synth.example("tiger-noisy")), []
    lost = synth.Decision(**vars(undecided("almost-sure", "")) | {"verdict": "losing"})
    answer = explained(lost, question, None, Clock(0), reported.append)
    assert [answer] == reported
    assert (answer.verdict, answer.explanation.history) == ("losing", [])
    assert answer.explanation.states == ["tiger-left", "tiger-right"]
    with pytest.raises(synth.InternalError, match="disagree"):
        explained(lost, ask(*synth.example("tiger")), None, FOREVER)


@needs("pygraphviz")
def test_a_saved_loss_is_drawn_like_a_fresh_one():
    answer = synth.solve(*synth.example("tiger-noisy"))
    synth.draw(answer.explanation, "fresh.dot")
    Path("loss.json").write_text(run("solve", *example_file("tiger-noisy"), "--json").out)
    assert run("draw", "loss.json", "-o", "saved.dot").code == 0
    assert Path("saved.dot").read_text() == Path("fresh.dot").read_text()
    assert "open&#45;left" in answer._repr_html_()
    data = answer.to_json()
    data["explanation"]["history"][0]["states"] = 3
    Path("loss.json").write_text(json.dumps(data))
    assert run("draw", "loss.json", "-o", "saved.dot").code == 2
