"""The shield against the plain fixpoint, and how it meets mistakes."""

import copy
import pickle
import random
from collections import Counter
from itertools import repeat

import pytest
from fixpoint import Fixpoint
from support import needs

import synth
from synth.comparison._instances import FAMILIES, SPECS
from synth.model._question import ask


def is_small(data, spec):
    """The fixpoint is exponential in the states, twice over with a coBüchi part."""
    return len(data["states"]) * len(data.get("environments", "1")) <= (6 if "FG" in spec or spec == "parity" else 10)


@pytest.mark.parametrize("spec", [*dict.fromkeys(SPECS), pytest.param("G (p -> X !q) & GF p", marks=needs("spot"))])
def test_it_allows_what_the_plain_fixpoint_allows(spec):
    met = Counter()
    for seed in range(12 if "X" in spec or spec.count("FG") > 1 else 30):
        rng = random.Random(f"{spec}/{seed}")
        family = FAMILIES[("general", "multi-environment", "revealing")[seed % 3]]
        model = synth.build_model(next(data for data in map(family, repeat(rng)) if is_small(data, spec)))
        shield, fixpoint = synth.shield(model, spec), Fixpoint(ask(model, spec))
        for seen, support in fixpoint.first().items():
            allowed = shield.start(seen)
            for step in range(10):
                assert allowed == shield.allowed == fixpoint.allowed(support)
                met[min(len(allowed), 1) + (len(allowed) == len(shield.actions))] += 1
                if not allowed:
                    break
                assert set(shield.support) == {model.states[each.state] for each in support}
                assert shield.won == all(each.memory == -1 for each in support)
                shield = pickle.loads(pickle.dumps(shield)) if step == 1 else shield
                action = rng.choice(allowed)
                possible = fixpoint.after(support, action)
                for other in set(shield.observations) - set(possible):
                    with pytest.raises(synth.SynthError, match="impossible"):
                        shield.step(action, other)
                seen, support = rng.choice(list(possible.items()))
                allowed = shield.step(action, seen)
    assert len(met) == 3 or "X" in spec


def test_a_hopeless_start_leaves_the_others_alone():
    model = synth.build_model(
        {
            "initial": ["trap", "bad", "home"],
            "observations": {name: name for name in ("trap", "bad", "home", "goal")},
            "transitions": {"trap": {"go": ["trap"]}, "home": {"go": ["goal"], "slip": ["trap"]}},
        }
    )
    shield = synth.shield(model, "!lost U goal", labels={"lost": ["bad"]})
    assert [shield.start(seen) for seen in ("trap", "bad", "home")] == [[], [], ["go"]]


@pytest.mark.parametrize(
    ("action", "seen", "message"),
    [
        ("open-left", "treasure", "forbids the action 'open-left' here; it allows 'listen'"),
        ("listen", "roar", "the observation 'roar' is impossible after 'listen'"),
        ("lisen", "maybe-left", "no action 'lisen'; did you mean 'listen'"),
        ("listen", "silence", "no observation 'silence'"),
        (0, "maybe-left", "given by its name"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(action, seen, message):
    shield = synth.shield(*synth.example("tiger"))
    with pytest.raises(synth.SynthError, match="start"):
        shield.step("listen", "maybe-left")
    assert shield.start("(start)") == ["listen"]
    with pytest.raises(synth.SynthError, match=message):
        shield.step(action, seen)
    with pytest.raises(synth.SynthError, match="'roar' is impossible at the start"):
        shield.start("roar")
    assert shield.support == ["tiger-left", "tiger-right"]
    assert shield.step("listen", "surely-left") == ["listen", "open-right"]


def test_a_copy_follows_its_own_run():
    shield = synth.shield(*synth.example("tiger"))
    shield.start("(start)")
    assert copy.copy(shield).step("listen", "surely-right") == ["listen", "open-left"]
    assert shield.allowed == ["listen"]


def test_a_time_out_is_an_error_and_no_answer():
    shield = synth.shield(*synth.example("tiger"), timeout=1e-12)
    with pytest.raises(synth.SynthError, match="timeout"):
        shield.start("(start)")
    assert "not started" in repr(shield)


def test_bad_arguments():
    model, spec = synth.example("tiger")
    for arguments, keywords in (
        ((model, "P>0 [ F done ]"), {}),
        (("a.json", spec), {}),
        ((model, spec), {"timeout": 0}),
    ):
        with pytest.raises(synth.InputError):
            synth.shield(*arguments, **keywords)
