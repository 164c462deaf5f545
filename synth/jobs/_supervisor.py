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
_CERTIFICATE_SECONDS = 60
"""After Ctrl-C nothing more is proved, but a large model takes time to write."""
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
    """A context, at whose end the process is gone."""

    def __init__(self, job: Job, clock: Clock) -> None:
        self.job, self.clock = job, clock
        self.latest: Answer | None = None
        self.warnings: list[str] = []
        self.child = Child(_work, job, clock)
        self._next_weighing = 0.0
        self._grace: Clock | None = None

    def poll(self, seconds: float = 0) -> Answer | None:
        """The answer, once there is one. Raises the job's own error."""
        if answer := self._receive(seconds):
            return answer
        job, elapsed = self.job, self.clock.elapsed
        if self._grace and (self.child.channel.closed or not self._grace.remaining):
            return job.cut_short(self.latest, INTERRUPTED)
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

    @property
    def interrupted(self) -> bool:
        return self._grace is not None

    def interrupt(self) -> None:
        """Ask for the best so far, which `poll` then gives. A second call gives up waiting for the certificate."""
        if self._grace:
            self._grace = Clock(0)
            return
        self._grace = Clock(_CERTIFICATE_SECONDS if self.job.options.certificate and self.latest else _GRACE_SECONDS)
        self.child.interrupt()

    def __enter__(self) -> Supervised:
        return self

    def __exit__(self, *_: object) -> None:
        self.child.stop()
