"""What is asked: a model, an objective, a mode and a class of controllers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from synth.base._errors import InputError
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.model._model import Model
from synth.model._revealing import revealing_model
from synth.model.logic._objective import Objective

Mode = Literal["almost-sure", "positive", "limit-sure"]
Shape = Literal["mealy", "moore"]
MODES: tuple[Mode, ...] = ("almost-sure", "positive", "limit-sure")
SHAPES: tuple[Shape, ...] = ("mealy", "moore")


@dataclass(frozen=True)
class Question:
    model: Model
    objective: Objective
    mode: Mode = "almost-sure"
    shape: Shape = "mealy"
    pure: bool = False
    pessimistic: Model | None = None
    """The user's model, if `model` is its strongly revealing version."""

    @property
    def positive(self) -> bool:
        return self.mode == "positive"

    @property
    def may_need_a_coin(self) -> bool:
        """Positive winning in several environments at once is the one case where pure controllers are weaker."""
        return self.pure and self.positive and len(self.model.environments) > 1


def ask(
    model: Model,
    spec: str,
    mode: Mode | None = None,
    shape: Shape = "mealy",
    pure: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    optimistic: bool = False,
    translation: str | None = None,
) -> Question:
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, as load_model returns, not {type(model).__name__}")
    require_choice("mode", mode or MODES[0], MODES)
    require_choice("controller", shape, SHAPES)
    if not isinstance(spec, str):
        raise InputError(f"expected the SPEC as a string, not {type(spec).__name__}")
    pessimistic = model if optimistic else None
    if optimistic:
        model = revealing_model(model)
    objective = Objective(model, spec, limits, translation)
    if mode and objective.mode and mode != objective.mode:
        raise InputError(f"the formula asks for {objective.mode} winning, but the mode is {mode}", "SPEC")
    mode = mode or ("positive" if objective.mode == "positive" else "almost-sure")
    return Question(model, objective, mode, shape, pure, pessimistic)


def require_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}")
