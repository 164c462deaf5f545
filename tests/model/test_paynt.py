"""Controllers as PAYNT 0.5 writes them."""

import json
from pathlib import Path

import pytest
from support import MODELS, load, needs

import synth

REPORTS = MODELS / "reports"


@needs("stormpy")
@pytest.mark.parametrize("spec", ['Pmax=? [ F "goal" ];', '"win": P>=1 [ F goal ] // at last', "Pmax=? [ F s=5 ]"])
def test_the_property_may_be_written_in_any_way(spec):
    model = synth.load_model(REPORTS / "doors.prism")
    controller = synth.load_controller(REPORTS / "doors.fsc.json", model=model, spec=spec)
    assert synth.check(model, spec, controller).verdict == "winning"


def test_for_a_cassandra_model():
    model = synth.load_model(REPORTS / "blink.pomdp")
    controller = synth.load_controller(REPORTS / "blink.fsc.json", model=model)
    assert controller == synth.load_controller(REPORTS / "blink.fsc.json")
    assert [synth.check(model, spec, controller).verdict for spec in ("F t", "G s")] == ["winning", "losing"]


def test_numbered_names_and_the_update_before_the_first_action():
    model = load("states: 2\nactions: 2\nobservations: 2\nstart: 0\nT: 0 identity\nT: 1 : * : 1 1\nO: * : * : 0 1")
    data = {
        "num_nodes": 2,
        "num_observations": 5,
        "action_function": [[1, None, 0, 1, 0], [1, None, 0, 2, 0]],
        "update_function": [[0, 0, 1, 0, 0], [0, 0, 0, 0, 0]],
        "action_labels": ["(init)", "(a0)", "(a1)"],
        "observation_labels": ["o0", "o1", "init", "__no_obs__", "discount_sink"],
    }
    Path("fsc.json").write_text(json.dumps(data))
    play = synth.load_controller("fsc.json", model=model).run()
    assert [play.step("(start)"), play.step("0")] == ["1", "0"]
    with pytest.raises(synth.InputError, match="cannot be matched"):
        synth.load_controller("fsc.json", model=synth.load_model(REPORTS / "blink.pomdp"))
