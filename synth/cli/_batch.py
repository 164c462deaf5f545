"""`batch`."""

from __future__ import annotations

import gc
import os
from collections import Counter
from typing import Any

import click

from synth.base._errors import InputError, plural
from synth.cli import _output as out
from synth.cli import _parameters as p
from synth.deploy._tables import Table
from synth.jobs import _values as values
from synth.search._options import CAN_START_PROCESSES, core_count


@click.command()
@click.argument("jobs", type=p.FILE)
@click.option("--out", "folder", type=p.FILE, required=True, metavar="DIR", help="For results.jsonl and results.csv.")
@click.option("--workers", type=p.COUNT, metavar="N", help="Jobs at a time on this machine.  [default: its cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
@p.seconds("For each job that sets none.")
@p.memory_limit
@click.option("--retry", is_flag=True, help="Also redo the jobs that failed or hit a limit.")
@p.limit
@p.as_json
def batch(**arguments: Any) -> int:
    """Run many jobs, here or on a cluster. Running it again resumes.

    \b
    JOBS has one job a line, with solve's long options as keys:
      {"id": "maze-1", "model": "maze.pomdp", "spec": "F goal", "pure": true, "timeout": 60}

    \b
    Examples:
      synth batch jobs.jsonl --out results --timeout 600 --memory-limit 4G
      synth batch jobs.jsonl --out results --scheduler tcp://127.0.0.1:8786
    """
    if not CAN_START_PROCESSES:
        raise InputError("batches need Linux or macOS")
    from synth.jobs._batch import run_batch

    gc.enable()  # this process lives all night

    if arguments["memory_limit"]:
        values.memory(arguments["memory_limit"])
    defaults = {key: arguments[key] for key in ("timeout", "memory_limit", "limit") if arguments[key]}
    with out.StatusLine() as status:

        def progress(done: int, total: int, record: dict[str, Any]) -> None:
            line = f"[{done}/{total}] {record['id']}: {record.get('error') or _outcome(record)}"
            (status.update if status.live and "error" not in record else out.note)(line)
            for warning in record.get("warnings", ()):
                out.warn(f"{record['id']}: {warning}")

        records, resumed = run_batch(
            arguments["jobs"],
            arguments["folder"],
            arguments["workers"] or core_count(),
            arguments["scheduler"],
            arguments["retry"],
            defaults,
            values.limits(arguments["limit"]),
            progress,
        )
    outcomes = Counter(map(_outcome, records))
    files = [os.path.join(arguments["folder"], name) for name in ("results.jsonl", "results.csv")]
    if arguments["as_json"]:
        out.emit({"jobs": len(records), "resumed": resumed, "outcomes": outcomes, "results": files[0], "csv": files[1]})
        return out.YES
    out.say(f"{plural(len(records), 'job')}, of which {resumed} had a result already; see {' and '.join(files)}")
    rows = [
        (outcome, str(count), f"{sum(each.get('seconds', 0) for each in records if _outcome(each) == outcome):.1f}")
        for outcome, count in outcomes.most_common()
    ]
    out.show(Table(("outcome", "jobs", "seconds"), rows))
    return out.YES


def _outcome(record: dict[str, Any]) -> str:
    verdict = str(record.get("verdict", "error"))
    return f"{verdict}, not proved minimal" if verdict == "winning" and not record.get("minimal") else verdict
