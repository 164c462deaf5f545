"""Runs the job of a command, with its progress line, its limits and Ctrl-C."""

from __future__ import annotations

import signal
from collections import deque
from typing import TYPE_CHECKING

from synth.base._clock import Clock
from synth.base._errors import plural
from synth.base._interrupts import noted
from synth.cli import _output as out
from synth.model._answers import INTERRUPTED, Interrupted, Solution
from synth.search._options import CAN_START_PROCESSES

if TYPE_CHECKING:
    from synth.jobs._job import Answer, Job


def run_job(job: Job, clock: Clock) -> tuple[Answer, bool]:
    """The answer, and whether Ctrl-C cut it short. A second process is used only where there is something to watch."""
    latest: deque[Answer | None] = deque([None], maxlen=1)
    try:
        status = out.StatusLine()
        if CAN_START_PROCESSES and (status.live or job.timeout is not None or job.memory_limit):
            return _watch(job, clock, status)
        return job.run(clock, latest.append), False
    except Interrupted as interruption:
        return interruption.solution, True
    except KeyboardInterrupt:
        return job.cut_short(latest[0], INTERRUPTED), True


def _watch(job: Job, clock: Clock, status: out.StatusLine) -> tuple[Answer, bool]:
    """Ctrl-C is noted from before the child starts, and passed on: an exception could tear a message in two."""
    from synth.jobs._supervisor import POLL_SECONDS, Supervised

    with noted([signal.SIGINT]) as presses, Supervised(job, clock) as run, status:
        answer = None
        while answer is None:
            while presses:
                presses.pop()
                run.interrupt()
            try:
                answer = run.poll(POLL_SECONDS)
            finally:
                while run.warnings:
                    out.warn(run.warnings.pop(0))
            status.update(f"{clock.elapsed:5.1f} s  {_bounds(run.latest)}")
    return answer, run.interrupted or bool(presses)


def _bounds(latest: Answer | None) -> str:
    if not isinstance(latest, Solution):
        return "reading and searching" if latest is None else "no finite memory wins; looking at other strategies"
    if latest.memory and latest.minimal:
        return f"{plural(latest.memory, 'node')}, and none with fewer wins; making it quick"
    best = f"best so far {latest.memory}" if latest.memory else "no controller yet"
    return f"trying {plural(latest.lower_bound or 1, 'node')} (none with fewer wins); {best}"
