"""The public functions that make Gymnasium environments. Gymnasium is imported only when one is called."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

from synth.base._errors import InputError, missing_extra
from synth.base._files import FilePath
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.model._choices import require_choice
from synth.model._model import Model
from synth.shielding._shield import Shield, shield

if TYPE_CHECKING:
    from gymnasium import Env

    from synth.shielding._model_env import ModelEnv
    from synth.shielding._wrapper import ShieldedEnv

Forbidden = Literal["replace", "raise"]
Observed = Literal["observation", "support"]


def gym_env(
    model: Model,
    spec: str | FilePath,
    *,
    shielded: bool = True,
    forbidden: Forbidden = "replace",
    observe: Observed = "observation",
    reward: Callable[[str, str, str], float] | None = None,
    max_steps: int | None = None,
    render_mode: str | None = None,
    labels: Mapping[str, Iterable[str]] | None = None,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    timeout: float | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> ModelEnv:
    """A Gymnasium environment that plays the model, until the objective is decided or `max_steps` are made.

    A `forbidden` action is replaced by a random allowed one, or raises a `SynthError`. `reward` takes the names of the
    state, the action and the next state. The other arguments are those of `shield`.
    """
    _require_gymnasium(forbidden)
    from synth.shielding._model_env import ModelEnv

    require_choice("observe", observe, get_args(Observed))
    require_choice("render_mode", render_mode or "ansi", ("ansi",))
    if max_steps is not None and max_steps < 1:
        raise InputError(f"max_steps must be a whole number from 1, not {max_steps!r}")
    own = shield(model, spec, labels=labels, property=property, constants=constants, timeout=timeout, limits=limits)
    return ModelEnv(own, shielded, forbidden == "replace", observe == "support", reward, max_steps, render_mode)


def shield_env(
    env: Env[Any, Any],
    shield: Shield,
    *,
    observation: Callable[[Any, dict[str, Any]], str] | None = None,
    actions: Iterable[str] | None = None,
    forbidden: Forbidden = "replace",
) -> ShieldedEnv:
    """Your own environment, with `Discrete` actions, held to a shield for a model of it.

    `observation` takes its observation and its info, and gives the model's observation. `actions` has the model's name
    for each of its actions. Without them, it must number both as the shield does.
    """
    _require_gymnasium(forbidden)
    from synth.shielding._wrapper import ShieldedEnv

    return ShieldedEnv(env, shield, observation, None if actions is None else list(actions), forbidden == "replace")


def _require_gymnasium(forbidden: Forbidden) -> None:
    require_choice("forbidden", forbidden, get_args(Forbidden))
    try:
        import gymnasium  # noqa: F401
    except ImportError:
        raise missing_extra("gym", "A Gymnasium environment") from None
