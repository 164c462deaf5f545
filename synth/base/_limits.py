"""Limits on the size of input, checked before the memory is taken."""

from __future__ import annotations

from dataclasses import dataclass, fields
from numbers import Real

from synth.base._errors import InputError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """How large an input may be. The command line raises one with `--limit NAME=VALUE`."""

    file_bytes: int = 1 << 30
    """Bytes in a file, after decompression."""
    states: int = 10_000_000
    """States of a model or a product; also actions, observations and a controller's nodes."""
    environments: int = 10_000
    """Environments of a PRISM family."""
    edges: int = 20_000_000
    """Edges of a model."""
    expansion: int = 20_000_000
    """Cells that the wildcards, `uniform` and `identity` of one file may write."""
    nesting: int = 100
    """Depth of a formula or of a JSON document."""
    automaton: int = 10_000
    """States of an objective's automaton."""
    translation: int = 10
    """Seconds that Spot may take to translate a formula."""
    cases: int = 1_024
    """Cases of a winning condition in disjunctive form."""

    def __post_init__(self) -> None:
        for each in fields(self):
            if not isinstance(value := getattr(self, each.name), Real):
                raise InputError(f"the limit '{each.name}' must be a number, not {value!r}")

    def require(self, name: str, amount: int, what: str, file: str | None = None, line: int | None = None) -> None:
        """Refuse input in which `what` amounts to more than the limit called `name`."""
        limit = getattr(self, name)
        if amount > limit:
            raise InputError(
                f"{what}: {amount:,} is above the limit of {limit:,}; raise it with --limit {name}=N",
                file,
                line,
            )


DEFAULT_LIMITS = Limits()
