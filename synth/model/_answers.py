"""What `solve` and `decide` return."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from synth.base._display import Displayed
from synth.model._choices import Mode, Shape
from synth.model._controller import Controller
from synth.model._explanation import Explanation

Verdict = Literal["winning", "losing", "unknown"]
FORMAT = "synth-result/1"

RUNNING = "the search is still running"
OUT_OF_TIME = "the time limit was reached"
OUT_OF_MEMORY = "the memory ran out"
INTERRUPTED = "the search was interrupted"


class _Answer(Displayed):
    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        data = {"format": FORMAT} | {each.name: getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]
        nested = Controller | Explanation
        data |= {key: list(value) for key, value in data.items() if type(value) is tuple}
        return {key: value.to_json() if isinstance(value, nested) else value for key, value in data.items()}


@dataclass(frozen=True, kw_only=True)
class Solution(_Answer):
    verdict: Literal["winning", "losing", "none-within-bound", "unknown"]
    memory: int | None = None
    """The nodes of `controller`."""
    lower_bound: int | None = 1
    """No controller with fewer nodes wins. None when no controller wins at all."""
    minimal: bool = False
    reason: str
    mode: Mode
    shape: Shape
    pure: bool
    memory_bound: str | None = None
    """The size that the papers prove to suffice, and for which controllers."""
    probability: float | None = None
    """In the modes `limit-sure` and `positive`, that of winning with `controller`."""
    expected_steps: float | None = None
    """Until `controller` is at the goal or in a winning recurrent class. None unless it wins almost surely."""
    round_steps: float | None = None
    """The long-run mean time that it takes to visit each recurring target in turn. None if there is none."""
    seeing_the_state: float | None = None
    """The least `round_steps`, or else `expected_steps`, of a controller that sees the state."""
    unreliable: tuple[str, ...] = ()
    """The figures that are None only because they could not be computed reliably."""
    certified: dict[str, Any] | None = None
    """The claim of the certificate, if one was written."""
    explanation: Explanation | None = None
    """Why it is lost, if the verdict is `losing`."""
    controller: Controller | None = None

    def _cut_short(self, why: str) -> Solution:
        return replace(self, reason=self.reason.replace(RUNNING, why))


@dataclass(frozen=True, kw_only=True)
class Decision(_Answer):
    verdict: Verdict
    """Equal to `finite_memory`; in `limit-sure` mode, whether the value is 1."""
    finite_memory: Verdict
    any_strategy: Verdict
    reason: str
    algorithm: str | None = None
    theorem: str | None = None
    """The name of the argument that settles `any_strategy`, where a controller does not."""
    mode: Mode
    certified: dict[str, Any] | None = None
    explanation: Explanation | None = None
    """Why it is lost, if the verdict is `losing`."""
    controller: Controller | None = None
    """One that wins; it need not be small."""

    def _cut_short(self, why: str) -> Decision:
        """The decision so far, with the reason why the rest is unknown."""
        if self.any_strategy != "unknown":
            return self
        return replace(self, reason=f"{self.reason}; with unlimited memory unknown: {why}" if self.reason else why)


def undecided(mode: Mode, reason: str) -> Decision:
    return Decision(verdict="unknown", finite_memory="unknown", any_strategy="unknown", reason=reason, mode=mode)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`. `solution` holds the best controller and the bounds so far."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        self.solution = solution
