"""Runs jobs side by side on this machine, each in a fresh process."""

from __future__ import annotations

import select
from collections.abc import Generator, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from synth._answers import Solution
from synth._clock import Clock
from synth._errors import SynthError
from synth._files import suffix
from synth._jobs.job import Job
from synth._jobs.supervisor import POLL_SECONDS, Supervised

Record = dict[str, Any]
"""`solve`'s answer, or `error`."""


def record_of(run: Supervised, seconds: float = 0) -> Record | None:
    """None while the job runs."""
    try:
        answer = run.poll(seconds)
        if answer is None:
            return None
        assert isinstance(answer, Solution)
        record = answer.to_json()
    except SynthError as error:
        record = {"error": str(error)}
    run.stop()
    return record | {"seconds": round(run.clock.elapsed, 3)} | ({"warnings": run.warnings} if run.warnings else {})


def _import_once(jobs: Sequence[Job]) -> None:
    """So that the forked processes need not."""
    for name in (
        "_solve",
        "encodings._cuts",
        "formats._json_model",
        "formats._cassandra",
        "formats._pps",
        "formats._drn",
    ):
        import_module(f"synth.{name}")
    import_module("ctypes")
    if any(suffix(job.model.path) in (".prism", ".nm", ".pm") for job in jobs):
        with suppress(ImportError):
            import_module("stormpy")


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[tuple[int, Record], None, None]:
    """Yields the index of each job with its record, as they finish."""
    _import_once(jobs)
    waiting = list(enumerate(jobs))[::-1]
    running: dict[int, Supervised] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                index, job = waiting.pop()
                running[index] = Supervised(job, Clock(job.timeout))
            select.select([run.child.channel for run in running.values()], [], [], POLL_SECONDS)
            for index, run in list(running.items()):
                if record := record_of(run):
                    del running[index]
                    yield index, record
    finally:
        for run in running.values():
            run.stop()
