"""How a question is to be answered."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal

from synth.base._errors import InputError
from synth.base._files import FilePath
from synth.explicit._registry import DEFAULT_CACHE_SIZE
from synth.model._choices import require_choice

Engine = Literal["auto", "sat", "smt", "asp"]
ENGINES: tuple[Engine, ...] = ("auto", "sat", "smt", "asp")

CAN_START_PROCESSES = os.name == "posix"
COINLESS_CAP = 8
"""Where no theorem bounds the size, the search stops here unless the user gives a bound."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Options:
    engine: Engine = "auto"
    max_memory: int | None = None
    jobs: int | None = None
    epsilon: float | None = None
    tune: float | None = None
    """Seconds for making the controller quick. None asks for a little, in proportion to the search."""
    nodes: int | None = None
    """The size that the controller may grow to, if that makes it quicker."""
    every_size: bool = False
    """Answer with a `Tradeoff`, which has a point for each size up to `nodes`."""
    certificate: FilePath | None = None
    algorithm: str | None = None
    cache_size: int = DEFAULT_CACHE_SIZE
    source: Mapping[str, Any] = field(default_factory=dict)
    """How the model was made from its file, for the certificate."""

    def __post_init__(self) -> None:
        require_choice("engine", self.engine, ENGINES)
        for name, value in (("max_memory", self.max_memory), ("jobs", self.jobs), ("nodes", self.nodes)):
            if value is not None and (type(value) is not int or value < 1):
                raise InputError(f"{name} must be a whole number from 1, not {value!r}")
        if self.epsilon is not None and not 0 < self.epsilon < 1:
            raise InputError(f"epsilon must lie between 0 and 1, not {self.epsilon!r}")
        if self.tune is not None and (
            isinstance(self.tune, bool) or not isinstance(self.tune, Real) or not 0 <= self.tune < math.inf
        ):
            raise InputError(f"tune must be a finite number of seconds from 0, not {self.tune!r}")

    @property
    def most_nodes(self) -> int | None:
        return min(filter(None, (self.max_memory, self.nodes)), default=None)

    @property
    def processes(self) -> int:
        return (self.jobs or core_count()) if CAN_START_PROCESSES else 1


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
