"""Runs jobs on a Dask cluster. Models go out and certificates come back as bytes, so no disk need be shared."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

from synth.base._clock import Clock
from synth.base._errors import InputError, SynthWarning, missing_extra
from synth.base._files import read_bytes, write_file
from synth.jobs._job import Job
from synth.jobs._supervisor import Supervised
from synth.jobs._workers import Record, record_of

_CONNECT_SECONDS = 10
_SPARE = 2
"""Jobs submitted for each thread of the cluster. The rest wait here, and their models stay on disk."""


def run_remotely(job: Job) -> tuple[Record, bytes | None]:
    """On a worker. Dask cannot stop a running task, so the task itself watches whether anyone still wants it."""
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()
    with tempfile.TemporaryDirectory() as folder:
        wanted = job.options.certificate
        path = os.path.join(folder, "certificate.json")
        job = replace(job, options=replace(job.options, certificate=path if wanted else None))
        with Supervised(job, Clock(job.timeout)) as run:
            while (record := record_of(run)) is None:
                task = worker.state.tasks.get(key)
                if task is None or task.state == "cancelled":
                    return {"error": "the job was cancelled"}, None
        return record, read_bytes(path) if os.path.exists(path) else None


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[int, Record], None, None]:
    """Yields the index of each job with its record, as they finish. Dask gives a dead worker's job to another."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("cluster", "--scheduler") from None
    waiting = list(enumerate(jobs))[::-1]
    running: dict[Any, int] = {}
    batch = os.urandom(8).hex()
    staffed = True
    with _connected(distributed, address) as client:
        while waiting or running:
            if client.status != "running":
                raise InputError(f"the connection to {address} was lost; run the batch again to resume", "--scheduler")
            threads = sum(client.nthreads().values())
            if staffed and not threads:
                message = f"the scheduler at {address} has no workers; the batch waits until one joins"
                warnings.warn(message, SynthWarning, stacklevel=2)
            staffed = threads > 0
            while waiting and len(running) < _SPARE * max(1, threads):
                index, job = waiting.pop()
                try:
                    model = replace(job.model, content=read_bytes(job.model.path, job.model.limits))
                except InputError as error:
                    yield index, {"error": str(error)}
                    continue
                running[client.submit(run_remotely, replace(job, model=model), key=f"synth-{batch}-{index}")] = index
            with suppress(TimeoutError, distributed.CancelledError):
                if running:
                    distributed.wait(list(running), timeout=1, return_when="FIRST_COMPLETED")
            for future in [each for each in running if each.done()]:
                if future.cancelled():
                    raise InputError(
                        f"the scheduler at {address} dropped a job; run the batch again to resume", "--scheduler"
                    )
                index = running.pop(future)
                yield index, _collect(future, jobs[index])


@contextmanager
def _connected(distributed: Any, address: str) -> Iterator[Any]:
    """Dask's protocol changes between releases, and then fails in ways that name no version."""
    ours = distributed.__version__
    advice = f"this machine has {ours}; install the same version of Dask everywhere"
    with ExitStack() as stack:
        try:
            client = stack.enter_context(distributed.Client(address, timeout=_CONNECT_SECONDS))
            theirs = client.sync(client.scheduler.versions)["packages"]["distributed"]
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}", "--scheduler") from None
        except Exception as error:
            cause = f"the scheduler at {address} seems to run another version of Dask ({error}), and {advice}"
            raise InputError(cause, "--scheduler") from None
        if theirs != ours:
            raise InputError(f"the scheduler at {address} runs version {theirs} of Dask, and {advice}", "--scheduler")
        yield client


def _collect(future: Any, job: Job) -> Record:
    try:
        record, certificate = future.result()
        if certificate is not None and job.options.certificate:
            write_file(job.options.certificate, certificate)
    except Exception as error:  # whatever went wrong on the cluster costs this job alone
        return {"error": f"{type(error).__name__}: {error}"}
    return dict(record)
