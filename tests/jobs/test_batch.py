"""Batches: isolation, resuming, and a real Dask cluster on the loopback address."""

import csv
import json
import os
import resource
import shutil
import socket
import subprocess
import sys
import warnings
from pathlib import Path

import psutil
import pytest
from support import COMMAND, COMMANDS, MODELS, endless_file, example_file, needs, run, wait_until

import synth
from synth.comparison._instances import random_instance
from synth.jobs._jobs_file import _KEYS, read_jobs


def write_jobs(jobs):
    Path("jobs.jsonl").write_text("".join(json.dumps(job) + "\n" for job in jobs))


def random_jobs(count):
    Path("models").mkdir(exist_ok=True)
    for number in range(count):
        data, spec, mode, shape, pure = random_instance(2, number)
        Path(f"models/{number}.json").write_text(json.dumps(data))
        yield {
            "id": f"j{number}",
            "model": f"models/{number}.json",
            "spec": spec,
            "mode": mode,
            "controller": shape,
            "pure": pure,
            "max_memory": 4,
        }


def results(folder, timed=False):
    records = map(json.loads, Path(folder, "results.jsonl").read_text().splitlines())
    return [{key: value for key, value in record.items() if timed or key != "seconds"} for record in records]


def lines(folder):
    path = Path(folder, "results.jsonl")
    return path.read_text().count("\n") if path.exists() else 0


def start(*options):
    return psutil.Popen(
        [*COMMAND, "batch", "jobs.jsonl", *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def test_a_batch_killed_again_and_again_ends_as_an_undisturbed_one():
    write_jobs(random_jobs(100))
    assert run("batch", "jobs.jsonl", "--out", "calm").code == 0
    for finished in (0, 1, 20, 50):
        process = start("--out", "stormy", "--workers", "2")
        wait_until(lambda finished=finished: Path("stormy").exists() and lines("stormy") >= finished)
        process.kill()
        process.wait()
    with open("stormy/results.jsonl", "a") as stream:
        stream.write('{"id": "j99", "verd')
    assert run("batch", "jobs.jsonl", "--out", "stormy", "--json").json["resumed"] >= 50
    assert results("stormy") == results("calm")


def test_only_changed_jobs_are_redone():
    jobs = list(random_jobs(4))
    write_jobs(jobs)
    run("batch", "jobs.jsonl", "--out", "out")
    before = results("out", timed=True)
    jobs[0]["pure"] = not jobs[0]["pure"]
    Path("models/1.json").write_text(Path("models/2.json").read_text())
    write_jobs(jobs)
    assert run("batch", "jobs.jsonl", "--out", "out", "--json").json["resumed"] == 2
    assert [old == new for old, new in zip(before, results("out", timed=True), strict=True)] == [
        False,
        False,
        True,
        True,
    ]
    assert Path("out/superseded.jsonl").read_text().count("\n") == 2


def test_a_fault_costs_its_own_job_alone():
    tiger, hungry = example_file("tiger")[0], example_file("primes-reach", 9)[0]
    Path("bad.pomdp").write_text("states: a\nactions: x\nobservations: o\nT: y identity")
    good = {"model": tiger, "spec": "F won", "label": {"won": ["done"]}}
    write_jobs(
        [
            {"id": "bad file", "model": "bad.pomdp", "spec": "F a"},
            {"id": "no file", "model": "gone.json", "spec": "F a"},
            {**good, "id": "bad key", "pur": True},
            {**good, "id": "bad value", "timeout": "soon"},
            {"id": "slow", "model": hungry, "spec": "F goal", "timeout": 0.3},
            {"id": "large", "model": hungry, "spec": "F goal", "memory_limit": "50M"},
            {**good, "id": '=HYPERLINK("x"),\n', "output": "c.json", "certificate": "proof.json"},
        ]
    )
    done = run("batch", "jobs.jsonl", "--out", "out")
    found = results("out")
    assert done.code == 0
    for record, words in zip(
        found, ["line 4", "No such file", "did you mean 'pure'", "line 4: 'timeout'"], strict=False
    ):
        assert words in record["error"]
    assert [each["verdict"] for each in found[4:]] == ["unknown", "unknown", "winning"]
    assert synth.verify("out/proof.json").verdict == "valid"
    assert synth.load_controller("out/c.json").nodes == 1
    with open("out/results.csv", newline="") as stream:
        assert list(csv.DictReader(stream))[-1]["id"] == '\'=HYPERLINK("x"),\n'


@pytest.mark.parametrize(("signal", "words"), [(9, "killed"), (11, "crashed")])
@pytest.mark.parametrize("which", [0, 1], ids=["worker", "job"])
def test_a_solver_that_dies_is_recorded(signal, words, which):
    path, spec = endless_file()
    write_jobs([{"id": "doomed", "model": path, "spec": spec, "pure": True}, *random_jobs(2)])
    process = start("--out", "out", "--workers", "1")
    worker = wait_until(process.children)[0]
    victim = [worker, wait_until(worker.children)[0]][which]
    assert "another batch" in run("batch", "jobs.jsonl", "--out", "out").err
    victim.send_signal(signal)
    assert process.wait(60) == 0
    assert words in results("out")[0]["error"]
    assert all("verdict" in each for each in results("out")[1:])


@pytest.mark.parametrize(
    ("text", "words"), [('{"id": "a"}\n{"id": "a"}', "line 2: the id 'a'"), ('\n{"id": ', "line 2"), ("{}", "'id'")]
)
def test_a_line_that_names_no_job_stops_the_batch_at_once(text, words):
    Path("jobs.jsonl").write_text(text)
    done = run("batch", "jobs.jsonl", "--out", "out")
    assert done.code == 2
    assert words in done.err


def test_output_folders_are_made_and_no_job_overwrites_another():
    job = {"model": example_file("corridor")[0], "spec": "GF west & GF east"}
    write_jobs(
        [
            {**job, "id": "first", "output": "a/b/c.json", "certificate": "proofs/c.json", "pure": True},
            {**job, "id": "second", "output": "a/./b/c.json", "certificate": "proofs/c.json"},
            {**job, "id": "blocked", "output": "results.jsonl/c.json"},
        ]
    )
    done = run("batch", "jobs.jsonl", "--out", "out")
    first, second, blocked = results("out")
    assert (first["memory"], second["memory"], "cannot make its folder" in blocked["error"]) == (2, 1, True)
    assert done.err.count("already an output of the job 'first'") == len(second["warnings"]) == 2
    assert synth.load_controller("out/a/b/c.json").nodes == synth.verify("out/proofs/c.json").claim["memory"] == 2


def test_every_long_option_of_solve_is_a_key():
    flags = [flag for each in COMMANDS["solve"].params for flag in each.opts if flag.startswith("--")]
    assert {flag[2:].replace("-", "_") for flag in flags} <= set(_KEYS)
    job = {"model": "m.json", "spec": "F goal"}
    write_jobs([{**job, "id": 1, "tune": 0, "nodes": 3}, {**job, "id": 2, "tune": "1"}, {**job, "id": 3, "nodes": 0}])
    good, *bad = (each.job for each in read_jobs("jobs.jsonl", "out", {}, synth.Limits()))
    assert (good.options.tune, good.options.nodes, [each.line for each in bad]) == (0, 3, [2, 3])


def test_results_of_the_first_release_are_kept_unless_it_may_have_misread_the_job():
    shutil.copytree(MODELS / "reports", ".", dirs_exist_ok=True)
    write_jobs([{"id": spec, "model": "two.json", "spec": spec} for spec in ("F a", "quote-in-comments.hoa")])
    Path("results.jsonl").write_text(
        '{"id": "F a", "verdict": "winning", "fingerprint": "781300e273f5c3d9de4f2a9056e7cb4f"}\n'
        '{"id": "quote-in-comments.hoa", "verdict": "losing", "fingerprint": "8efc88952d37df3e2dc6ee1e40626f58"}\n'
    )
    assert run("batch", "jobs.jsonl", "--out", ".", "--json").json["resumed"] == 1
    assert [each["verdict"] for each in results(".")] == ["winning", "winning"]


def test_no_job_overwrites_an_input():
    job = {"model": example_file("corridor")[0], "spec": "GF west"}
    later = {"id": 3, "model": example_file("tiger")[0], "spec": "F done", "output": os.path.abspath("results.csv")}
    first = {**job, "id": 1, "output": "corridor.json", "certificate": "tiger.json"}
    write_jobs([first, {**job, "id": 2, "output": "jobs.jsonl"}, later, {**job, "id": 4, "output": "a\0"}])
    before = {path: path.read_bytes() for path in Path().glob("*.json*")}
    assert run("batch", "jobs.jsonl", "--out", ".").err.count("was not written") == 4
    assert [each.get("verdict") for each in results(".")] == ["winning"] * 3 + [None]
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.skipif(resource.getrlimit(resource.RLIMIT_NOFILE)[1] < 2048, reason="too few files may be open")
def test_more_than_1024_open_files():
    def crowd():
        resource.setrlimit(resource.RLIMIT_NOFILE, (2048, 2048))
        for descriptor in range(3, 1100):
            os.dup2(2, descriptor)

    write_jobs(random_jobs(2))
    assert run("batch", "jobs.jsonl", "--out", "out", preexec_fn=crowd, close_fds=False).code == 0
    assert all("verdict" in each for each in results("out"))


@pytest.fixture
def cluster(tmp_path_factory):
    """The workers run in a folder of their own, so they can open none of the batch's relative paths."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, elsewhere = f"tcp://127.0.0.1:{port}", tmp_path_factory.mktemp("elsewhere")

    def dask(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return psutil.Popen(
            [sys.executable, "-m", "dask", *arguments, *local], cwd=elsewhere, stderr=subprocess.DEVNULL
        )

    processes = [dask("scheduler", "--port", str(port))]
    processes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    yield address, processes[1:]
    for process in processes:
        process.kill()
        process.wait()


@needs("distributed")
def test_a_cluster_that_loses_a_worker_gives_the_same_results(cluster):
    address, workers = cluster
    write_jobs(
        [
            *random_jobs(24),
            {"id": "gone", "model": "gone.json", "spec": "F a"},
            {**next(random_jobs(1)), "id": "c", "certificate": "c.json"},
        ]
    )
    run("batch", "jobs.jsonl", "--out", "here")
    process = start("--out", "there", "--scheduler", address)
    wait_until(lambda: lines("there") >= 3 and workers[0].children())
    workers[0].kill()
    assert process.wait(200) == 0
    unmarked = [[each | {"fingerprint": None} for each in results(folder)] for folder in ("here", "there")]
    assert unmarked[0] == unmarked[1]
    assert synth.verify("there/c.json").verdict == "valid"


@needs("distributed")
def test_a_killed_batch_leaves_no_solver_on_the_cluster(cluster):
    address, workers = cluster
    path, spec = endless_file()
    write_jobs([{"id": "endless", "model": path, "spec": spec, "pure": True}])
    process = start("--out", "out", "--scheduler", address)
    wait_until(lambda: any(worker.children() for worker in workers))
    process.kill()
    process.wait()
    assert wait_until(lambda: not any(worker.children() for worker in workers))


@needs("distributed")
def test_a_scheduler_without_workers_or_of_another_version_is_named(monkeypatch):
    import distributed

    from synth.jobs._cluster import run_on_cluster

    write_jobs(random_jobs(1))
    jobs = [read_jobs("jobs.jsonl", "out", {}, synth.Limits())[0].job]

    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        warnings.simplefilter("error", synth.SynthWarning)
        with pytest.raises(synth.SynthWarning, match="has no workers"):
            next(run_on_cluster(jobs, address))
        monkeypatch.setattr(distributed, "__version__", "1999.1")
        with pytest.raises(synth.InputError, match=r"runs version .* of Dask, and this machine has 1999\.1"):
            next(run_on_cluster(jobs, address))
        without_arguments = {"identity": lambda: {"type": "Scheduler"}}  # as in older releases
        monkeypatch.setattr(cluster.scheduler, "handlers", cluster.scheduler.handlers | without_arguments)
        with pytest.raises(synth.InputError, match="another version of Dask"):
            next(run_on_cluster(jobs, address))


def test_a_scheduler_without_the_extra_gets_the_install_command():
    write_jobs(random_jobs(1))
    done = run("batch", "jobs.jsonl", "--out", "out", "--scheduler", "tcp://127.0.0.1:1", without=["distributed"])
    assert done.code == 2
    assert 'pip install ".[cluster]"' in done.err
