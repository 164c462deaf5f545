"""What the library says to arguments of the wrong type, and to controllers that contradict themselves."""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import MODELS

import synth

TIGER, SPEC = synth.example("tiger")
LISTEN = synth.MealyController(1, 0, {})
FUNCTIONS = [name for name in synth.__all__ if inspect.isfunction(getattr(synth, name))]
RIGHT = {
    "model": TIGER,
    "spec": SPEC,
    "controller": LISTEN,
    "subject": LISTEN,
    "path": "file.json",
    "name": "tiger",
    "data": TIGER.to_json(),
    "up_to": 2,
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_of_the_wrong_type_is_an_input_error(name):
    function = getattr(synth, name)
    parameters = inspect.signature(function).parameters.values()
    right = dict(RIGHT)
    if "env" in inspect.signature(function).parameters:
        pytest.importorskip("gymnasium")
        right |= {"env": synth.gym_env(TIGER, SPEC), "shield": synth.shield(TIGER, SPEC)}
    given = {each.name: right[each.name] for each in parameters if each.default is each.empty}
    for each in parameters:
        for wrong in [] if each.annotation == "bool" else [object(), [1], 2j]:
            with pytest.raises(synth.InputError):
                function(**given | {each.name: wrong})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: synth.solve("tiger.json", SPEC), "'model' must be a Model, not 'tiger.json'"),
        (lambda: synth.check(TIGER, SPEC, LISTEN.to_json()), "'controller' must be a Controller"),
        (lambda: synth.solve(TIGER, SPEC, timeout="5"), "'timeout' must be a number or None"),
        (lambda: synth.load_model("m.prism", environments={"V": 3}), "a mapping to a collection"),
        (lambda: LISTEN.run("seed"), "'seed'"),
        (lambda: LISTEN.run().step(["dark"]), "by its name"),
        (lambda: synth.MealyController(1, 0, [1]), "not the nodes and rules"),
        (lambda: synth.MealyController("1", 0, {}), "not the nodes and rules"),
        (lambda: synth.MealyController(1, 0, {(0, "o"): [("a", -1)]}), "numbered from 0"),
        (lambda: synth.MooreController(1, {"o": 0}, [["a"]], {(0, "a", "o"): [1]}), "node 1, but no list of actions"),
    ],
)
def test_messages(call, message):
    with pytest.raises(synth.InputError, match=message):
        call()


def test_what_is_near_enough_passes_and_functions_can_be_pickled():
    assert synth.solve(TIGER, SPEC, pure=1, timeout=np.float32(60), certificate=Path("c.json")).memory == 1
    assert pickle.loads(pickle.dumps(synth.load_model)) is synth.load_model


def test_a_controller_counts_every_node_that_its_rules_name():
    model, spec = synth.example("corridor")
    right = synth.solve(model, spec, pure=True).controller
    with pytest.warns(synth.SynthWarning, match="declares 1 node but names node 1"):
        assert synth.MealyController(1, right.start, right.rules) == right


def test_an_unknown_key_in_a_rule_draws_a_warning():
    with pytest.warns(synth.SynthWarning, match="'probabilities' has no meaning"):
        controller = synth.load_controller(MODELS / "reports" / "weighted-controller.json")
    model = synth.load_model(MODELS / "reports" / "guess-left.json")
    assert synth.simulate(model, "F out", controller).probability == pytest.approx(0.5)
