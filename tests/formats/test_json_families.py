"""Families in JSON, and the warning of a state that may be misspelt."""

import json
import warnings

import pytest
from support import load

import synth

TYPO = {
    "initial": ["s"],
    "environments": {"e1": {"s": {"go": ["crahs"]}, "crash": {}}, "e2": {"s": {"go": ["s"]}}},
    "labels": {"bad": ["crash"]},
}


def test_a_state_that_is_only_a_successor_gets_a_warning():
    with pytest.warns(synth.SynthWarning, match="m.json: the state 'crahs' appears only .* did you mean 'crash'"):
        model = load(json.dumps(TYPO), "m.json")
    assert model.states == ("s", "crash", "crahs")


@pytest.mark.parametrize("meant", [{"states": ["crahs"]}, {"labels": {"bad": {"e1": ["crahs"]}}}])
def test_a_state_that_is_named_elsewhere_gets_none(meant):
    with warnings.catch_warnings(action="error"):
        synth.save_model(load(json.dumps(TYPO | meant)), "written.json")
        assert "crahs" in synth.load_model("written.json").states


def test_observations_make_environments_a_family_of_pomdps():
    data = {
        "initial": ["start"],
        "environments": {
            name: {"start": {"go": [name]}, "l": {"left": ["out"]}, "r": {"right": ["out"]}} for name in "lr"
        },
        "labels": {"goal": ["out"]},
    }
    blind = synth.build_model(data | {"observations": {"start": "dark", "l": "door", "r": "door", "out": "light"}})
    assert (blind.multi_environment, len(blind.environments)) == (False, 2)
    assert synth.build_model(blind.to_json()) == blind
    assert synth.decide(blind, "F goal", jobs=1).any_strategy == "losing"
    assert synth.decide(synth.build_model(data), "F goal", jobs=1).any_strategy == "winning"
