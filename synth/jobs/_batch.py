"""A batch and its folder. Each result is appended as it arrives, so a killed batch loses only the jobs in flight."""

from __future__ import annotations

import csv
import fcntl
import io
import json
import os
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

from synth.base._errors import InputError
from synth.base._files import write_file
from synth.base._limits import Limits
from synth.formats._document import dumps
from synth.jobs._job import Job
from synth.jobs._jobs_file import Entry, read_jobs
from synth.jobs._workers import Record, run_locally

_COLUMNS = ("id", "verdict", "memory", "lower_bound", "minimal", "seconds", "reason", "error")
_LOCK_ATTEMPTS = 20


def run_batch(
    path: str,
    out: str,
    workers: int,
    scheduler: str | None,
    retry: bool,
    defaults: Mapping[str, Any],
    limits: Limits,
    progress: Callable[[int, int, Record], None],
) -> tuple[list[Record], int]:
    """One record for each job, in the file's order, and how many of them were there already."""
    if not os.path.exists(path):
        raise InputError("cannot read the file: No such file or directory", path)
    with _locked(out):
        entries = read_jobs(path, out, defaults, limits)
        results = os.path.join(out, "results.jsonl")
        done = _resume(results, entries, retry)
        resumed = len(done)
        try:
            with open(results, "ab", buffering=0) as log, closing(_run(entries, done, workers, scheduler)) as finished:
                for entry, record in finished:
                    done[entry.id] = record = {
                        "id": entry.id,
                        **_saved(entry, record),
                        "fingerprint": entry.fingerprint,
                    }
                    log.write(_line(record).encode())
                    progress(len(done), len(entries), record)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"the batch cannot go on: {error.strerror}; run it again to resume", results) from None
        records = [done[entry.id] for entry in entries]
        write_file(results, "".join(map(_line, records)))
        write_file(os.path.join(out, "results.csv"), _csv(records))
    return records, resumed


@contextmanager
def _locked(out: str) -> Iterator[None]:
    """The lock dies with its holder, though the children of a killed batch may keep it for a moment."""
    try:
        os.makedirs(out, exist_ok=True)
        folder = os.open(out, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"cannot use the folder: {error.strerror}", out) from None
    try:
        for _ in range(_LOCK_ATTEMPTS):
            try:
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                time.sleep(0.1)
            except OSError:  # some network file systems have no locks
                break
        else:
            raise InputError("another batch is writing to this folder", out)
        yield
    finally:
        os.close(folder)


def _line(record: Record) -> str:
    return json.dumps(record) + "\n"


def _resume(results: str, entries: Sequence[Entry], retry: bool) -> dict[str | int, Record]:
    """Keeps the results that are still current. The others move to `superseded.jsonl`; a torn last line is dropped."""
    if not os.path.exists(results):
        return {}
    current = {entry.id: entry.fingerprint for entry in entries}
    done, superseded = {}, []
    with open(results, "rb") as stream:
        for line in stream:
            try:
                record = json.loads(line)
                wanted = current[record["id"]] == record["fingerprint"]
            except (ValueError, KeyError, TypeError, RecursionError):
                wanted = False
            if wanted and not (retry and _unfinished(record)):
                done[record["id"]] = record
            elif line.endswith(b"\n"):
                superseded.append(line)
    if superseded:
        with open(os.path.join(os.path.dirname(results), "superseded.jsonl"), "ab") as stream:
            stream.writelines(superseded)
    write_file(results, "".join(map(_line, done.values())))
    return done


def _unfinished(record: Record) -> bool:
    return record.get("verdict", "unknown") == "unknown" or (
        record["verdict"] == "winning" and not record.get("minimal")
    )


def _run(
    entries: Sequence[Entry], done: Mapping[str | int, Record], workers: int, scheduler: str | None
) -> Generator[tuple[Entry, Record], None, None]:
    todo: list[tuple[Entry, Job]] = []
    for entry in [entry for entry in entries if entry.id not in done]:
        try:
            todo.append((entry, _prepared(entry)))
        except InputError as error:
            yield entry, {"error": str(error)}
    jobs = [job for _, job in todo]
    if scheduler and jobs:
        from synth.jobs._cluster import run_on_cluster

        finished = run_on_cluster(jobs, scheduler)
    else:
        finished = run_locally(jobs, workers)
    with closing(finished):
        for index, record in finished:
            yield todo[index][0], record


def _prepared(entry: Entry) -> Job:
    """The job, once the folders for its files exist."""
    if isinstance(entry.job, InputError):
        raise entry.job
    for path in filter(None, (entry.output, entry.job.options.certificate)):
        try:
            os.makedirs(os.path.dirname(path), exist_ok=True)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot make its folder: {getattr(error, 'strerror', error)}", os.fspath(path)) from None
    return entry.job


def _saved(entry: Entry, record: Record) -> Record:
    """The record, after writing the controller where the job asks."""
    notes = [*record.get("warnings", ()), *entry.warnings]
    if entry.output and record.get("controller"):
        try:
            write_file(entry.output, dumps(record["controller"]))
        except InputError as error:
            notes.append(str(error))
    return record | {"warnings": notes} if notes else record


def _csv(records: Sequence[Record]) -> str:
    """A spreadsheet would run text that starts like a formula, so such text gets a leading apostrophe."""

    def cell(value: object) -> object:
        risky = isinstance(value, str) and (
            value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        )
        return f"'{value}" if risky else str(value).lower() if isinstance(value, bool) else value

    text = io.StringIO()
    csv.writer(text).writerows([_COLUMNS, *([cell(record.get(key)) for key in _COLUMNS] for record in records)])
    return text.getvalue()
