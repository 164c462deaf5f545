"""What is asked: a model, an objective, a mode and a class of controllers."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

from synth.base._errors import InputError, SynthWarning
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.model._choices import MODES, SHAPES, Mode, Shape, require_choice
from synth.model._model import Model
from synth.model._revealing import revealing_model
from synth.model.logic._objective import Objective
from synth.model.logic._spec import Spec, opened


@dataclass(frozen=True, eq=False, repr=False)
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
    spec: str | Spec,
    mode: Mode | None = None,
    shape: Shape = "mealy",
    pure: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    optimistic: bool = False,
    translation: str | None = None,
) -> Question:
    """A string may name a HOA file. The question's model has one more label for each PRISM expression in the SPEC."""
    require_choice("mode", mode or MODES[0], MODES)
    require_choice("controller", shape, SHAPES)
    spec = spec if isinstance(spec, Spec) else opened(spec, limits)
    with spec.blamed():
        text = spec.text
        if model._prism is not None:
            from synth.model.logic._atoms import with_expressions

            model, text = with_expressions(model, model._prism, text, limits)
        pessimistic = model if optimistic else None
        if optimistic:
            model = revealing_model(model)
        objective = Objective(model, text, limits, translation)
        if mode and objective.mode and mode != objective.mode:
            raise InputError(f"the formula asks for {objective.mode} winning, but the mode is {mode}", "SPEC")
    several_starts = any(len(each.initial) > 1 for each in model.environments)
    if objective.mode == "positive" and model._prism is not None and several_starts:
        doubt = "PRISM asks P>0 of every initial state; here one initial state from which it can be won is enough"
        warnings.warn(doubt, SynthWarning, stacklevel=2)
    mode = mode or ("positive" if objective.mode == "positive" else "almost-sure")
    return Question(model, objective, mode, shape, pure, pessimistic)
