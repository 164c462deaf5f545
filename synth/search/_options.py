"""How a question is to be answered."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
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


@dataclass(frozen=True, kw_only=True)
class Options:
    engine: Engine = "auto"
    max_memory: int | None = None
    jobs: int | None = None
    epsilon: float | None = None
    certificate: FilePath | None = None
    algorithm: str | None = None
    cache_size: int = DEFAULT_CACHE_SIZE
    source: Mapping[str, Any] = field(default_factory=dict)
    """How the model was made from its file, for the certificate."""

    def __post_init__(self) -> None:
        require_choice("engine", self.engine, ENGINES)
        for name, value in (("max_memory", self.max_memory), ("jobs", self.jobs)):
            if value is not None and (type(value) is not int or value < 1):
                raise InputError(f"{name} must be a whole number from 1, not {value!r}")
        if self.epsilon is not None and not 0 < self.epsilon < 1:
            raise InputError(f"epsilon must lie between 0 and 1, not {self.epsilon!r}")

    @property
    def processes(self) -> int:
        return (self.jobs or core_count()) if CAN_START_PROCESSES else 1


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
