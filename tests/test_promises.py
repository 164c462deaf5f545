"""What a release has offered stays: saved files open, and the names of the API remain.

Never change a file in `saved`; add new ones beside them.
"""

import inspect
import json
from pathlib import Path

import pytest
from support import COMMANDS

import synth

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.certificate.json")), ids=lambda path: path.name)
def test_saved_certificates_verify(path):
    assert synth.verify(path).failure is None


@pytest.mark.parametrize("name", ["mealy.controller.json", "moore.controller.json", "tiger.result.json"])
def test_saved_models_controllers_and_results_open(name):
    model = synth.load_model(SAVED / "tiger.model.json")
    assert synth.check(model, "!dead U done", synth.load_controller(SAVED / name, model=model)).verdict == "winning"


def interface():
    functions = {name: getattr(synth, name) for name in synth.__all__}
    python = {
        name: list(inspect.signature(each).parameters) if inspect.isfunction(each) else []
        for name, each in functions.items()
    }
    commands = {
        f"synth {name}": [flag for each in command.params for flag in each.opts] for name, command in COMMANDS.items()
    }
    return python | commands


def test_released_names_and_flags_remain():
    now = interface()
    for name, parameters in json.loads((SAVED / "interface.json").read_text()).items():
        assert set(parameters) <= set(now[name]), name
