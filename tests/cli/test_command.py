"""The command's manners: exit codes, streams, files, signals and limits."""

import json
import math
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import click
import psutil
import pytest
from support import COMMAND, COMMANDS, MODELS, endless_file, example_file, needs, run, wait_until

import synth
from synth.base import _files
from synth.cli._output import _aligned, _folded


def test_the_answer_reads_well():
    done = run("solve", *example_file("corridor"), "--pure")
    assert done.err == ""
    assert all(part in done.out for part in ("winning", "2 nodes", "minimal: ", "west-door", "right → "))


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve"],
        ["solve", "missing.json", "F done"],
        ["solve", ".", "F done"],
        ["solve", "tiger.json", "F done", "--timeout", "nan"],
        ["solve", "tiger.json", "F done", "--max-memory", "0"],
        ["solve", "tiger.json", "F done", "--label", "x=dnoe"],
        ["solve", "tiger.json", "F done", "--const", "N=1"],
        ["solve", "tiger.json", "F done", "--memory-limit", "much"],
        ["solve", "tiger.json", "F done", "--limit", "stats=1"],
        ["solve", "tiger.json", "F done", "--epsilon", "0.1"],
        ["solve", "tiger.json", "F done", "-o", "nowhere/c.json"],
        ["solve", "tiger.json", "F done", "-o", "tiger.json"],
        ["solve", "tiger.json", "F dnoe", "--timeout", "60"],
        ["check", "tiger.json", "F done", "tiger.json"],
        ["verify", "tiger.json"],
        ["convert", "tiger.json", "-o", "tiger.xlsx"],
        ["example", "tigre"],
        ["example", "maze", "--size", "0"],
        ["crosscheck"],
        ["sovle"],
    ],
    ids=" ".join,
)
def test_bad_usage_exits_with_2_and_one_json_object(arguments):
    before = Path(example_file("tiger")[0]).read_text()
    done = run(*arguments, "--json")
    assert (done.code, list(done.json)) == (2, ["error"])
    assert done.err
    assert Path("tiger.json").read_text() == before


def test_a_crash_exits_with_4():
    assert run("solve", *example_file("tiger"), without=["numpy"]).code == 4


def test_a_closed_pipe_is_no_verdict():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "example", "maze"], stdout=writing, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (141, False)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples(name):
    assert f"synth {name}" in run(name, "--help").out.partition("Examples:")[2]


def test_completion():
    assert "_SYNTH_COMPLETE" in run("completion", "bash").out
    done = run(env={"_SYNTH_COMPLETE": "bash_complete", "COMP_WORDS": "synth example primes", "COMP_CWORD": "2"})
    assert done.out.split() == ["plain,primes-safe", "plain,primes-reach"]


def test_a_timeout_returns_the_best_so_far():
    path, spec = endless_file()
    done = run("solve", path, spec, "--pure", "--timeout", "5", "-o", "c.json", "--json")
    assert (done.code, done.json["minimal"], done.err) == (0, False, "")
    assert done.json["lower_bound"] < done.json["memory"]
    assert run("check", path, spec, "c.json").code == 0


def test_a_timeout_holds_while_reading():
    os.mkfifo("never.json")
    done = run("solve", "never.json", "F goal", "--timeout", "0.2", "--json")
    assert (done.code, done.json["verdict"]) == (3, "unknown")


def test_a_memory_limit_ends_in_unknown():
    done = run("solve", *example_file("primes-reach", 9), "--memory-limit", "120M", "--json")
    assert (done.code, done.json["verdict"]) == (3, "unknown")
    assert "memory limit" in done.json["reason"]
    assert done.json["lower_bound"] >= 1


def test_progress_shows_on_a_terminal():
    ours, theirs = pty.openpty()
    process = subprocess.Popen([*COMMAND, "solve", *endless_file(), "--pure"], stdout=subprocess.DEVNULL, stderr=theirs)
    os.close(theirs)
    seen = b""
    while b"best so far" not in seen:
        seen += os.read(ours, 4096)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("options", [[], ["--timeout", "600"], ["--engine", "smt"]], ids=" ".join)
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name)
def test_no_solver_outlives_the_command(stop, options):
    command = [*COMMAND, "solve", *endless_file(), "--pure", "--jobs", "2", "--json", *options]
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True)
    wait_until(lambda: len(process.children(recursive=True)) > ("--timeout" in options))
    children = process.children(recursive=True)
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    out, err = process.communicate(timeout=60)
    wait_until(lambda: all(map(is_gone, children)))
    assert b"Traceback" not in err
    if stop == signal.SIGINT:
        assert (process.returncode, json.loads(out)["minimal"]) == (130, False)


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    Path("out.json").write_text("old")
    monkeypatch.setattr(_files.os, "fsync", full)
    with pytest.raises(synth.InputError, match="No space left"):
        synth.save_model(synth.example("tiger").model, "out.json")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out.json", "old")]


@needs("stormpy")
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Storm runs in the same process")
@pytest.mark.parametrize("arguments", [["info"], ["solve", "F s=1"], ["decide", "F s=1"]], ids=" ".join)
def test_only_the_child_that_builds_the_model_imports_storm(arguments):
    Path("m.prism").write_text("mdp module m s : [0..1]; [go] true -> (s'=1); endmodule")
    program = "import sys, synth.cli; print(synth.cli._run(), 'stormpy' in sys.modules)"
    command = [sys.executable, "-c", program, arguments[0], "m.prism", *arguments[1:]]
    assert subprocess.check_output(command, text=True).endswith("\n0 False\n")


def test_a_table_looks_the_same_with_and_without_rich():
    rows = [["node", "sees", "plays → next node"], ["10", "", "3× é → 0"], ["0", "a long name", "x"]]
    aligned, folded = ([click.unstyle(line).rstrip() for line in draw(rows)] for draw in (_aligned, _folded))
    assert aligned == folded
    assert _aligned([["node"], ["虎"]]) is None


def test_help_needs_no_numpy():
    assert "--property" in run("solve", "--help", without=["numpy"]).out


def test_decide_says_when_max_memory_has_no_effect():
    done = run("decide", *example_file("corridor"), "--pure", "--max-memory", "1", "--json")
    assert (done.json["verdict"], "--max-memory has no effect" in done.err) == ("winning", True)


@pytest.mark.parametrize("shape", ["mealy", "moore"])
def test_the_proven_bound_is_no_less_than_the_minimum(shape):
    model = synth.load_model(MODELS / "reports" / "memdp-bound.json")
    solution = synth.solve(model, "F goal", controller=shape, jobs=1)
    factors = [each.partition("^") for each in solution.memory_bound.split()[0].split("·")]
    assert 4 < solution.memory <= math.prod(int(base) ** int(power or 1) for base, _, power in factors)


def test_the_proven_bound_is_shown_only_while_no_controller_is_known():
    asked = ("solve", MODELS / "reports" / "memdp-bound.json", "F goal")
    assert ["proven bound" in run(*asked, *more).out for more in ([], ["--max-memory", "1"])] == [False, True]
