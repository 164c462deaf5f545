"""What `check` returns, and the runs that it shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from synth.base._display import Displayed


@dataclass(frozen=True)
class Visit:
    """One position of a run. `action` is what is played there, if the run goes on."""

    state: str
    observation: str
    node: int | None
    action: str | None = None


@dataclass(frozen=True)
class Counterexample:
    """A shortest run into a losing recurrent class."""

    cause: str
    environment: str | None
    run: Sequence[Visit]
    recurrent_class: Sequence[Visit]
    """Empty when the run is lost at its last position."""
    edges: Sequence[tuple[int, str | None, int]]
    """Within the class, as (index, action, index)."""
    failed: Sequence[str] = ()
    """If the objective is a conjunction, the parts that fail on this run or in its class."""


@dataclass(frozen=True)
class Check(Displayed):
    """The answer of `check`."""

    verdict: Literal["winning", "losing"]
    counterexample: Counterexample | None = None

    @staticmethod
    def _of(counterexample: Counterexample | None) -> Check:
        return Check("losing" if counterexample else "winning", counterexample)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)
