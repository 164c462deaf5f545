"""The values that the options of a question can take. The command shows its help without loading more than this."""

from __future__ import annotations

from typing import Literal

from synth.base._errors import InputError

Mode = Literal["almost-sure", "positive", "limit-sure"]
Shape = Literal["mealy", "moore"]
Parity = Literal["min-even", "max-even"]
MODES: tuple[Mode, ...] = ("almost-sure", "positive", "limit-sure")
SHAPES: tuple[Shape, ...] = ("mealy", "moore")
PARITIES: tuple[Parity, ...] = ("min-even", "max-even")


def require_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}")
