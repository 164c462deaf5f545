"""`verify --model` confirms a claim only if it holds for the user's file, as the user reads it."""

import copy
import json
import random
from pathlib import Path

import pytest
from support import needs, run

import synth
from synth.checking.certificates._verifier import read_certificate
from synth.comparison._instances import random_instance

FILE = "certificate.json"
GUESS = {
    "initial": ["l", "r"],
    "observations": {"l": "dark", "r": "dark", "out": "light", "pit": "dark"},
    "transitions": {"l": {"a": ["out"], "b": ["pit"]}, "r": {"a": ["pit"], "b": ["out"]}},
    "labels": {"bad": ["pit"]},
    "priorities": {"l": 1, "r": 1, "out": 0, "pit": 0},
}


def forged(data, spec, source=None, **options):
    """An honest certificate about other data, which names these options as its source."""
    synth.solve(synth.build_model(data), spec, certificate=FILE, jobs=1, **options)
    Path(FILE).write_text(json.dumps(json.loads(Path(FILE).read_text()) | {"source": source or {}}))
    assert synth.verify(FILE).verdict == "valid"


@pytest.mark.parametrize(
    ("spec", "labels"),
    [
        ("G !pit", {"pit": []}),
        ("G !bad", {"bad": []}),
        ("G !Fbad", {"Fbad": []}),
        ("G !bad & F goal", {"goal": ["l", "r"], "bad": []}),
        ('HOA: v1 Start: 0 AP: 1 "pit" Acceptance: 0 t --BODY-- State: 0 [!0] 0 --END--', {"pit": []}),
    ],
)
def test_a_stored_label_replaces_nothing(spec, labels):
    Path("guess.json").write_text(json.dumps(GUESS))
    forged(GUESS | {"labels": GUESS["labels"] | labels}, spec, {"label": labels})
    assert "another one" in synth.verify(FILE, model=synth.build_model(GUESS)).failure
    assert run("verify", FILE, "--model", "guess.json").code == 1


def test_the_user_may_replace_what_the_file_defines():
    Path("guess.json").write_text(json.dumps(GUESS))
    forged(GUESS | {"labels": {"bad": ["l"]}, "parity": "max-even"}, "parity", {"parity": "max-even"})
    options = ["verify", FILE, "--model", "guess.json", "--label", "bad=l"]
    assert "--parity max-even" in run(*options).err
    assert run(*options, "--parity", "max-even").code == 0


def test_an_unknown_name_is_a_failure():
    forged(GUESS | {"labels": {"lost": ["pit"]}}, "G !lost")
    assert "'lost'" in synth.verify(FILE, model=synth.build_model(GUESS)).failure


def test_epsilon_is_checked_on_the_given_probabilities():
    model, spec = synth.example("wait-and-see")
    found = synth.solve(model, spec, mode="limit-sure", epsilon=0.01, certificate=FILE)
    data = json.loads(Path(FILE).read_text())
    data["question"]["epsilon"] = 1 - found.probability + 1e-11
    Path(FILE).write_text(json.dumps(data))
    assert synth.verify(FILE, model=model).failure is None
    failures = []
    for change in (4e-7, -4e-7):
        near = model.to_json()
        first, second = near["initial"]
        near["initial"] = {first: 0.5 + change, second: 0.5 - change}
        failures.append(synth.verify(FILE, model=synth.build_model(near)).failure)
    assert any("below" in (each or "") for each in failures)


def shuffled(value, rng):
    if isinstance(value, dict):
        return {key: shuffled(value[key], rng) for key in rng.sample(list(value), len(value))}
    return [shuffled(each, rng) for each in rng.sample(value, len(value))] if isinstance(value, list) else value


def outcomes(row):
    return {each if isinstance(each, str) else (each["to"], each["observation"]) for each in row}


def test_order_makes_no_difference_and_any_edge_does():
    for number in range(60):
        rng = random.Random(number)
        data, spec, mode, *_ = random_instance(21, number)
        synth.decide(synth.build_model(data), spec, mode=mode, certificate=FILE, jobs=1)
        data = shuffled(synth.build_model(data).to_json(), rng)
        assert synth.verify(FILE, model=synth.build_model(data)).failure is None
        changed = copy.deepcopy(data)
        table = rng.choice(list(changed.get("environments", {"": changed.get("transitions")}).values()))
        if table:
            rows, other = (rng.choice(list(table.values())) for _ in range(2))
            action, row = rng.choice(list(rows)), rng.choice(list(other.values()))
            if outcomes(rows[action]) != outcomes(row):
                rows[action] = row
                assert "the edge" in synth.verify(FILE, model=synth.build_model(changed)).failure


@needs("stormpy")
def test_a_stored_label_does_not_hide_a_prism_expression():
    Path("m.prism").write_text("mdp module m x : [0..2]; [a] x<2 -> (x'=x+1); [a] x=2 -> true; endmodule")
    model = synth.load_model("m.prism")
    synth.solve(model, 'G !"x>1"', certificate=FILE, jobs=1)
    assert synth.verify(FILE, model=model).failure is None
    forged(model.with_labels({"x>1": []}).to_json(), 'G !"x>1"', {"label": {"x>1": []}})
    assert run("verify", FILE, "--model", "m.prism").code == 1


@needs("spot")
def test_a_stored_automaton_hides_nothing_in_comments():
    synth.solve(synth.example("corridor").model, "G (west -> X F east) & GF west", certificate=FILE)
    data = json.loads(Path(FILE).read_text())
    data["question"]["automaton"] = data["question"]["automaton"].replace("--BODY--", "--BODY-- /* */")
    Path(FILE).write_text(json.dumps(data))
    assert "comments" in synth.verify(FILE).failure


@needs("spot")
def test_a_limit_on_translating_lets_no_stored_label_in():
    Path("guess.json").write_text(json.dumps(GUESS))
    forged(GUESS | {"labels": {"bad": []}}, "G (bad -> X X X X !bad) & G !bad", {"label": {"bad": []}})
    verifier = read_certificate(FILE, synth.Limits())
    verifier.limits = synth.Limits(translation=1e-9)
    assert verifier.missing_labels(synth.build_model(GUESS), {"bad": []}) == {}


COUNTER = "mdp const int N; module m x : [0..3]; [a] x<N -> (x'=x+1); [a] x>=N -> true; endmodule"


@needs("stormpy")
@pytest.mark.parametrize("declaration", ["const int N = 3;", "hole int N in {2..3};"])
def test_a_stored_constant_replaces_no_definition_and_no_hole(declaration):
    Path("open.prism").write_text(COUNTER)
    Path("m.prism").write_text(COUNTER.replace("const int N;", declaration))
    for option, value in (("const", "N=2"), ("environments", "N=2..2")):
        assert run("solve", "open.prism", 'G !"x=3"', f"--{option}", value, "--certificate", FILE).code == 0
        assert run("verify", FILE, "--model", "m.prism").code in (1, 2)
    assert "--environments N=2..2" in run("verify", FILE, "--model", "open.prism").out


@needs("stormpy")
def test_a_constant_that_the_user_gives_is_never_replaced():
    Path("m.prism").write_text(COUNTER)
    assert run("solve", "m.prism", 'G !"x=3"', "--const", "N=2", "--certificate", FILE).code == 0
    data = json.loads(Path(FILE).read_text())
    data["source"]["property_const"] = ["N=3"]
    Path(FILE).write_text(json.dumps(data))
    assert run("verify", FILE, "--model", "m.prism", "--const", "N=3").code in (1, 2)
