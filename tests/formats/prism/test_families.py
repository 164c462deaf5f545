"""Sketches and `--environments`, against their members read one by one."""

import itertools
import json
import random
import re
from pathlib import Path

import pytest
from support import load, needs, run

import synth
from synth.formats.prism import _reader, _sharing

pytestmark = needs("stormpy")

DOORS = """pomdp
hole int safe in {1..2};
observable "hint" = s=1 & safe=1;
observable "over" = s>=3;
module m
  s : [0..4];
  [wait] s<3 -> (s'=min(s+1, 2));
  [left] s<3 -> (s'=s=2 & safe=1 ? 3 : 4);
  [right] s<3 -> (s'=s=2 & safe=2 ? 3 : 4);
endmodule
label "goal" = s=3;
"""


def random_family(rng):
    def number():
        return rng.choice(["x", "y", "x+1", "y+2", "1", rng.choice("ABC"), f"x+{rng.choice('ABC')}"])

    def command(variable):
        updates = [f"({variable}'=mod({number()}, {rng.choice('34')}))" for _ in range(2)]
        chance = rng.choice(["0.3", "0.3", "x/4", f"{rng.choice('ABC')}/2"])
        guard = rng.choice(["true", f"{number()} != {number()}", f"{variable} < 3"])
        return f"[{rng.choice(['a', 'b', 'c', ''])}] {guard} -> {chance} : {updates[0]} + 1-{chance} : {updates[1]};"

    modules = [
        f"module m{name} {name} : [0..3+{rng.choice('0A')}] init {rng.choice('00B')};"
        f" {' '.join(command(name) for _ in range(3))} endmodule"
        for name in "xy"
    ]
    return f'mdp const A; const B; const C; {" ".join(modules)} label "goal" = {number()} = {number()};'


def facts(model, environment):
    states = model.states
    return (
        {states[state] for state in environment.initial},
        {label: {states[state] for state in members} for label, members in environment.labels.items()},
        {
            (states[state], model.actions[action], states[successor], model.observations[seen], round(weight, 9))
            for state, rows in enumerate(environment.transitions)
            for action, edges in rows.items()
            for successor, seen, weight in edges
        },
    )


def compare_family(seed, monkeypatch):
    rng = random.Random(seed)
    text, ranges = random_family(rng), {"A": [0, 1, 2], "B": [2, 0], "C": [1, 2]}
    with monkeypatch.context() as patch:
        patch.setattr(_sharing, "_GAIN", 0)
        patch.setattr(_reader, "explore", None)
        shared = load(text, environments=ranges)
    with monkeypatch.context() as patch:
        patch.setattr(_sharing, "_CHOICES", 0)
        whole = load(text, environments=ranges)
    assert [facts(shared, each) for each in shared.environments] == [facts(whole, each) for each in whole.environments]
    for index, values in rng.sample(list(enumerate(itertools.product(*ranges.values()))), 2):
        member = load(text, constants=dict(zip(ranges, values, strict=True)))
        assert whole.environments[index].name == "A={},B={},C={}".format(*values)
        assert facts(whole, whole.environments[index]) == facts(member, member.environments[0])


@pytest.mark.parametrize("seed", range(15))
def test_both_ways_to_build_a_family_give_its_members(seed, monkeypatch):
    compare_family(seed, monkeypatch)


def test_a_fault_that_only_a_mixture_of_members_meets_is_none():
    text = """mdp hole int h in {0..1}; hole int unused in {0..9};
    module m x : [0..2]; [a] x=0 & h=0 -> (x'=1); [b] x=1 & h=1 -> 0.5 : (x'=x+5); endmodule"""
    assert load(text).states == ("x=0", "x=1")


def test_the_forms_of_holes():
    model = load(
        """mdp const N = 5; hole int a in {N, 0, N-3}; hole double p in {0.1..0.3:0.1}; hole bool b in {true};
        module m x : [a_MIN..a_MAX] init a; [go] b & x>0 -> 1-p-0.7 : (x'=0) + p+0.7 : true; endmodule"""
    )
    rows = model.to_json()["environments"]
    assert list(rows) == [f"a={a},p={p},b=true" for a in (5, 0, 2) for p in (0.1, 0.2, 0.3)]
    assert rows["a=2,p=0.2,b=true"]["x=2"]["go"] == pytest.approx({"x=0": 0.1, "x=2": 0.9})
    assert rows["a=2,p=0.3,b=true"] == {"x=2": {"go": ["x=2"]}}
    assert model.multi_environment


@pytest.mark.parametrize(
    ("old", "new", "options", "line", "message"),
    [
        ("{1..2}", "{2..1}", {}, 2, "has no value"),
        ("{1..2}", "{1..2:0}", {}, 2, "step"),
        ("{1..2}", "{0.5}", {}, 2, "must be an integer"),
        ("", "", {"constants": {"safe": 1}}, 2, "is a hole"),
        ("", "", {"environments": {"safe": [1]}}, 2, "is a hole"),
        ("hole int safe in {1..2}", "const safe", {"constants": {"safe": "1.5"}}, 2, "'1.5' is no value"),
        ("[0..4]", "[0..5-safe]", {}, 8, "in state (s=0) when safe=2 sets 's' to 4, out of its range [0..3]"),
    ],
)
def test_a_bad_family(old, new, options, line, message):
    with pytest.raises(synth.InputError, match=re.escape(message)) as caught:
        load(DOORS.replace(old, new), **options)
    assert caught.value.line == line


def test_one_controller_must_win_in_every_pomdp_of_a_family():
    model = load(DOORS)
    assert not model.multi_environment
    assert {"!hint&s=1", "hint&s=1"} <= set(model.states)
    assert synth.solve(model, "F goal", jobs=1).memory == 4
    assert synth.decide(model, "F s=3 & safe>0", jobs=1).verdict == "winning"
    blind = load(DOORS.replace("s=1 & safe=1", "s=1"))
    assert synth.decide(blind, "F goal", jobs=1).verdict == "losing"
    assert synth.decide(blind, "F goal", mode="positive", jobs=1).verdict == "winning"


def test_environments_make_the_same_family_as_holes():
    assert load(DOORS.replace("hole int safe in {1..2}", "const safe"), environments={"safe": [1, 2]}) == load(DOORS)


def test_a_family_of_pomdps_keeps_its_answer_in_other_formats():
    model = load(DOORS)
    assert synth.build_model(model.to_json()) == model
    for name in ("m.json", "m.drn"):
        synth.save_model(model, name)
        assert synth.solve(synth.load_model(name), "F goal", jobs=1).memory == 4


@pytest.mark.parametrize("options", [(), ("--optimistic",)])
def test_a_certificate_holds_for_its_own_family_only(options):
    Path("doors.templ").write_text(DOORS)
    Path("other.templ").write_text(DOORS.replace("safe=2 ? 3 : 4", "safe=2 ? 4 : 3"))
    assert run("solve", "doors.templ", "F goal", *options, "--certificate", "c.json").code == 0
    assert len(json.loads(Path("c.json").read_text())["model"]["environments"]) == 2
    assert run("verify", "c.json", "--model", "doors.templ").code == 0
    assert run("verify", "c.json", "--model", "other.templ").code == 1
