"""`check` names the parts of a conjunction that fail."""

import random

import pytest
from support import needs

import synth
from synth.comparison._instances import general

PARTS = ["GF p", "FG !q", "G !bad", "F goal", "G (p -> F q)", "(GF p -> GF q)", "(!p U q)"]


def test_the_parts_named_are_those_that_fail_alone():
    """With one recurrent class and no way to go wrong before it, the counterexample shows every failure."""
    named = 0
    for seed in range(250):
        rng = random.Random(seed)
        data = general(rng)
        single = seed % 2
        data["transitions"] = {s: {"a": rng.sample(data["states"], 1 if single else 2)} for s in data["states"]}
        model, parts = synth.build_model(data | {"initial": ["s0"]}), rng.sample(PARTS, 3)
        controller = synth.MealyController(1, 0, {(0, seen): (("a", 0),) for seen in model.observations})
        if found := synth.check(model, " & ".join(parts), controller).counterexample:
            alone = {part for part in parts if synth.check(model, part, controller).verdict == "losing"}
            spelt = {part[1:-1] if part[0] == "(" else part for part in alone}
            assert found.failed
            assert set(found.failed) <= spelt
            assert set(found.failed) == spelt or not (single and found.recurrent_class)
            assert all(f"'{part}'" in found.cause for part in found.failed)
            named += 1
    assert named > 100


@pytest.mark.parametrize(
    ("spec", "failed"),
    [
        ("GF west & GF east", ["GF east"]),
        ("G (!west & F east)", ["G !west"]),
        ("GF east", []),
        pytest.param("GF west & G (west -> X east)", ["G (west -> X east)"], marks=needs("spot")),
    ],
)
def test_going_left_for_ever(spec, failed):
    model = synth.example("corridor").model
    controller = synth.MealyController(1, 0, {(0, seen): (("left", 0),) for seen in model.observations})
    assert synth.check(model, spec, controller).counterexample.failed == failed
