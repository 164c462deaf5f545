"""What a reader is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from synth.base._errors import InputError
from synth.base._limits import DEFAULT_LIMITS, Limits


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    text: str
    file: str
    limits: Limits = DEFAULT_LIMITS
    constants: Mapping[str, str] = field(default_factory=dict)
    environments: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.file, line)

    def require(self, limit: str, amount: int, what: str, line: int | None = None) -> None:
        self.limits.require(limit, amount, what, self.file, line)
