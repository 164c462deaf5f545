"""Ctrl-C in the middle of a search gives 130, the best controller and its certificate, whatever the engine."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import endless_file, example_file, needs, wait_until

import synth

IN_MID_SEARCH = """
import os, signal, sys

def interrupt_inside(frame, event, function):
    '''Once a controller has been checked, sends Ctrl-C as a terminal does, from inside the engine's own library.'''
    global checked
    checked |= frame.f_code.co_name == "find_counterexample"
    if checked and solving in (function.__name__ if event == "c_call" else frame.f_code.co_name):
        sys.setprofile(None)
        os.killpg(0, signal.SIGINT)

solving, checked = sys.argv.pop(1), False
sys.setprofile(interrupt_inside)
"""
COMMAND = "from synth.cli import main; main()"
LIBRARY = """
import synth
path, spec, engine = sys.argv[1:]
try:
    synth.solve(synth.load_model(path), spec, pure=True, engine=engine, jobs=1, certificate="proof.json")
except synth.Interrupted as stop:
    synth.save_controller(stop.solution.controller, "best.json")
    print(synth.solve(*synth.example("tiger"), engine=engine, jobs=1).verdict)
"""
ENGINES = {"sat": "cadical195_solve", "smt": "Z3_solver_check", "asp": "pyclingo"}
"""Part of the name of a function that runs while each one solves. That of clingo is a callback."""


def interrupted(solving, program, *arguments):
    command = [sys.executable, "-c", IN_MID_SEARCH + program, solving, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=40, start_new_session=True)
    assert "Traceback" not in done.stderr
    return done


def assert_the_best_is_kept(path, spec):
    model, best = synth.load_model(path), synth.load_controller("best.json")
    assert synth.check(model, spec, best).verdict == "winning"
    verification = synth.verify("proof.json", model=model)
    assert (verification.verdict, verification.claim["memory"]) == ("valid", best.nodes)


@pytest.mark.parametrize("options", [[], ["--timeout", "600"]], ids=" ".join)
@pytest.mark.parametrize("engine", ENGINES)
def test_through_the_command(engine, options):
    path, spec = example_file("maze", 10)
    more = ["-o", "best.json", "--certificate", "proof.json", "--json", "--jobs", "1"]
    done = interrupted(ENGINES[engine], COMMAND, "solve", path, spec, "--pure", "--engine", engine, *more, *options)
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["verdict"], answer["minimal"]) == (130, "winning", False)
    assert_the_best_is_kept(path, spec)


@pytest.mark.parametrize("engine", ENGINES)
def test_through_the_library_which_goes_on_working(engine):
    path, spec = example_file("maze", 10)
    done = interrupted(ENGINES[engine], LIBRARY, path, spec, engine)
    assert (done.returncode, done.stdout) == (0, "winning\n")
    assert_the_best_is_kept(path, spec)


@pytest.mark.parametrize("options", [[], ["--timeout", "600"]], ids=" ".join)
def test_while_the_model_is_read(options):
    os.mkfifo("slow.json")
    command = [sys.executable, "-m", "synth", "decide", "slow.json", "F goal", "--json", *options]
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    with Path("slow.json").open("w"):
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["verdict"]) == (130, "unknown")


AT_A_FORK = "os.register_at_fork(after_in_parent=lambda: os.killpg(0, signal.SIGINT))\n"
ON_SAVING = "sys.addaudithook(lambda event, _: event == 'os.rename' and os.killpg(0, signal.SIGINT))\n"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere nothing forks")
@pytest.mark.parametrize("options", [["--jobs", "2"], ["--timeout", "600"]], ids=" ".join)
def test_while_a_process_is_started(options):
    done = interrupted("nothing", AT_A_FORK + COMMAND, "solve", *endless_file(), "--pure", "--json", *options)
    assert (done.returncode, json.loads(done.stdout)["minimal"]) == (130, False)


def test_while_the_controller_is_saved():
    done = interrupted("nothing", ON_SAVING + COMMAND, "solve", *example_file("tiger"), "-o", "best.json", "--json")
    assert (done.returncode, json.loads(done.stdout)["controller"]) == (
        130,
        synth.load_controller("best.json").to_json(),
    )


@needs("stormpy")
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Storm runs in the same process")
def test_while_storm_builds_a_model_without_end():
    guard = " & ".join(f"mod(x, {prime}) >= 0" for prime in range(2, 500))
    Path("m.prism").write_text(f"mdp module m x : int; [] {guard} -> (x'=x+1); endmodule")
    command = [sys.executable, "-m", "synth", "info", "m.prism", "--limit", "states=1e9"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            (storm,) = wait_until(psutil.Process(process.pid).children)
            wait_until(lambda: storm.cpu_times().user > 0.6)
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), storm.is_running()) == (130, False)
        finally:
            process.kill()
