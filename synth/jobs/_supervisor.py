"""Runs a job in a process of its own, and holds it to its limits from outside.

The search watches the clock itself, but a reader or a solver call may not return in time, and nothing inside a
process can stop it from growing.
"""

from __future__ import annotations

import gc
import signal
import warnings
from typing import NamedTuple

from synth.base._clock import Clock
from synth.base._errors import InputError, InternalError, SynthError, SynthWarning, unexpected
from synth.base._processes import Channel, Child
from synth.jobs._job import Answer, Job
from synth.model._answers import INTERRUPTED, OUT_OF_TIME, Interrupted

POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.5
_OVER_MEMORY = "the memory limit was reached"


class _Final(NamedTuple):
    answer: Answer


def _work(channel: Channel, job: Job, clock: Clock) -> None:
    def report(message: object) -> None:
        channel.send(message)
        channel.flush()

    gc.disable()
    warnings.simplefilter("always", SynthWarning)
    warnings.showwarning = lambda message, category, *_: report(str(message)) if category is SynthWarning else None
    try:
        report(_Final(job.run(clock, report)))
    except Interrupted as interruption:
        report(_Final(interruption.solution))
    except InputError as error:
        report(InputError(error.cause, error.file, error.line))
    except (SynthError, MemoryError):
        raise
    except Exception as error:
        raise unexpected(error) from None


def death_of(child: Child) -> InternalError:
    status = child.stop()
    cause = "was killed, perhaps for lack of memory" if status == -signal.SIGKILL else f"crashed (status {status})"
    return InternalError(f"the solver process {cause}")


class Supervised:
    def __init__(self, job: Job, clock: Clock) -> None:
        self.job, self.clock = job, clock
        self.latest: Answer | None = None
        self.warnings: list[str] = []
        self.child = Child(_work, job, clock)
        self._next_weighing = 0.0

    def poll(self, seconds: float = 0) -> Answer | None:
        """The answer, once there is one. Raises the job's own error. Call `stop` in either case."""
        if answer := self._receive(seconds):
            return answer
        job, elapsed = self.job, self.clock.elapsed
        if self.child.channel.closed:
            raise death_of(self.child)
        if job.timeout is not None and elapsed > job.timeout + _GRACE_SECONDS:
            return job.cut_short(self.latest, OUT_OF_TIME)
        if job.memory_limit and elapsed >= self._next_weighing:
            self._next_weighing = elapsed + POLL_SECONDS
            if self.child.resident_bytes() > job.memory_limit:
                return job.cut_short(self.latest, _OVER_MEMORY)
        return None

    def _receive(self, seconds: float) -> Answer | None:
        for message in self.child.channel.receive(seconds):
            if isinstance(message, _Final):
                return message.answer
            if isinstance(message, MemoryError):
                return self.job.cut_short(self.latest, _OVER_MEMORY)
            if isinstance(message, Exception):
                raise message
            if isinstance(message, str):
                self.warnings.append(message)
            else:
                self.latest = message
        return None

    def interrupt(self) -> Answer:
        """Ask for the best so far; a certificate may still be written if that is quick."""
        self.child.interrupt()
        grace = Clock(_GRACE_SECONDS)
        while grace.remaining and not self.child.channel.closed:
            if answer := self._receive(POLL_SECONDS):
                return answer
        return self.job.cut_short(self.latest, INTERRUPTED)

    def stop(self) -> None:
        self.child.stop()
