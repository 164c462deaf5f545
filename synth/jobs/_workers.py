"""Runs jobs side by side on this machine, each in a fresh process."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from synth.base._clock import Clock
from synth.base._errors import SynthError
from synth.base._files import suffix
from synth.base._processes import Channel, Child, wait
from synth.jobs._job import Job, import_search
from synth.jobs._supervisor import POLL_SECONDS, Supervised, death_of
from synth.model._answers import Solution

Record = dict[str, Any]
"""`solve`'s answer, or `error`."""


def record_of(run: Supervised) -> Record | None:
    """Waits a moment; None while the job runs."""
    try:
        answer = run.poll(POLL_SECONDS)
        if answer is None:
            return None
        assert isinstance(answer, Solution)
        record = answer.to_json()
    except SynthError as error:
        record = {"error": str(error)}
    return record | {"seconds": round(run.clock.elapsed, 3)} | ({"warnings": run.warnings} if run.warnings else {})


def _import_once(jobs: Sequence[Job]) -> None:
    """So that the forked processes need not."""
    import_search(minimise=True)
    for name in (
        "search.explaining._explain",
        "explicit.drafts._workshop",
        "formats._json_model",
        "formats._cassandra",
        "formats._pps",
        "formats._drn",
    ):
        import_module(f"synth.{name}")
    import_module("ctypes")
    if any(suffix(job.model.path) in (".prism", ".nm", ".pm", ".templ") for job in jobs):
        with suppress(ImportError):
            import_module("stormpy")


def _work(channel: Channel) -> None:
    """Supervises one job after another, each in a process of its own."""
    while jobs := channel.next_messages():
        for job in jobs:
            with Supervised(job, Clock(job.timeout)) as run:
                while (record := record_of(run)) is None:
                    pass
            channel.send(record)
            channel.flush()


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[tuple[int, Record], None, None]:
    """Yields the index of each job with its record, as they finish.

    Starting and reaping a process is much of a small job's time, so each worker does that for itself.
    """
    _import_once(jobs)
    waiting = list(enumerate(jobs))[::-1]
    busy: dict[Child, int] = {}

    def assign(worker: Child) -> None:
        busy[worker], job = waiting.pop()
        worker.channel.send(job)

    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                assign(Child(_work))
            wait([worker.channel for worker in busy], POLL_SECONDS)
            for worker, index in list(busy.items()):
                messages = worker.channel.receive()
                if not messages and not worker.channel.closed:
                    continue
                record = messages[0] if messages else death_of(worker)
                if isinstance(record, dict) and waiting and not worker.channel.closed:
                    assign(worker)
                else:
                    del busy[worker]
                    worker.stop()
                yield index, record if isinstance(record, dict) else {"error": str(record)}
    finally:
        for worker in busy:
            worker.stop()
