"""A batch of 1,000 small jobs: the time for each, and what a second worker gains."""

import json
import tempfile
from pathlib import Path

from measure import SYNTH, machine, measure, table

from synth.comparison._instances import random_instance

JOBS = 1_000


def main():
    with tempfile.TemporaryDirectory() as name:
        jobs = Path(name, "jobs.jsonl")
        with jobs.open("w") as stream:
            for number in range(JOBS):
                data, spec, mode, shape, pure = random_instance(0, number)
                Path(name, f"{number}.json").write_text(json.dumps(data))
                job = {
                    "id": number,
                    "model": f"{number}.json",
                    "spec": spec,
                    "mode": mode,
                    "controller": shape,
                    "pure": pure,
                }
                stream.write(json.dumps(job | {"max_memory": 4, "timeout": 60, "tune": 0}) + "\n")
        runs = {
            n: measure([*SYNTH, "batch", jobs, "--out", Path(name, f"out{n}"), "--workers", n, "--json"])
            for n in (1, 2)
        }
    rows = [
        [
            workers,
            run.answer["jobs"],
            f"{run.seconds:.1f}",
            f"{1000 * run.seconds / JOBS:.1f}",
            f"{runs[1].seconds / run.seconds:.2f}",
        ]
        for workers, run in runs.items()
    ]
    print(f"{machine()}\n\n{table(['workers', 'jobs', 'seconds', 'ms a job', 'speed-up'], rows)}")


if __name__ == "__main__":
    main()
