"""Why a question is lost, in the model's names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from synth.base._display import Displayed


@dataclass(frozen=True)
class Moment:
    """One position of a history. `action` is what is played there, if the history goes on."""

    observation: str
    states: list[str]
    """Among those that are possible here, the ones that matter."""
    action: str | None = None


@dataclass(frozen=True)
class Failure:
    action: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Explanation(Displayed):
    """After `history`, the run may be in any of `states`, and no controller wins from all of them."""

    cause: str
    states: list[str]
    environments: Mapping[str, list[str]] = field(default_factory=dict)
    """In a family, those of `states` that are meant in each environment."""
    history: list[Moment] = field(default_factory=list)
    """Empty if time ran out before the loss was traced. Then `states` are the initial ones."""
    actions: list[Failure] = field(default_factory=list)
    """Each action that one of `states` has."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)
