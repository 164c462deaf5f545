"""What the tests share."""

import importlib.util
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

import synth
from synth.checking.certificates import _sameness
from synth.cli._group import cli
from synth.model._question import ask

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "tests" / "models"
COMMAND = [sys.executable, "-m", "synth"]
COMMANDS = {name: cli.get_command(None, name) for name in cli.list_commands(None)}
CORPUS = Path(os.environ.get("SYNTH_CORPUS", "no-corpus")).resolve()

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="SYNTH_CORPUS does not name the benchmark corpus")


def needs(module):
    return pytest.mark.skipif(importlib.util.find_spec(module) is None, reason=f"{module} is not installed")


class Done(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments, without=(), **options):
    """Run the command; the modules in `without` cannot be imported."""
    command = COMMAND
    if without:
        blocked = f"import sys; sys.modules.update(dict.fromkeys({list(without)}))"
        command = [sys.executable, "-c", f"{blocked}; from synth.cli import main; main()"]
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in done.stderr
    return Done(done.returncode, done.stdout, done.stderr)


def example_file(name, size=None):
    """Writes the example into the current folder."""
    model, spec = synth.example(name, size)
    path = f"{name}{size or ''}.json"
    synth.save_model(model, path)
    return path, spec


def load(text, name="model.txt", **options):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return synth.load_model(name, **options)


def difference(one, other):
    """The first thing in which two models differ, by their names."""
    return _sameness.difference(ask(one, "true"), ask(other, "true"))


def endless_file():
    """A question whose first controller comes at once and whose minimum takes hours to prove."""
    return example_file("maze", 22)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found
