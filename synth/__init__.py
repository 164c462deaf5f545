"""Smallest finite-state controllers for POMDPs and multi-environment MDPs.

The names in `__all__` are the public API; every submodule is private. Each is imported on first use, so that the
command starts quickly and `verify` never loads a solver. A function gets a check of its arguments on the way.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from synth.base._display import renderers as _renderers

__version__ = "0.1.0"

__all__ = [
    "Check",
    "Comparison",
    "Controller",
    "Decision",
    "Explanation",
    "InputError",
    "InternalError",
    "Interrupted",
    "Limits",
    "MealyController",
    "Model",
    "MooreController",
    "NoRuleError",
    "Run",
    "Shield",
    "Simulation",
    "Solution",
    "SynthError",
    "SynthWarning",
    "Tradeoff",
    "Verification",
    "build_model",
    "check",
    "crosscheck",
    "decide",
    "draw",
    "example",
    "export",
    "gym_env",
    "load_controller",
    "load_model",
    "save_controller",
    "save_model",
    "shield",
    "shield_env",
    "simulate",
    "solve",
    "tradeoff",
    "verify",
]

_renderers.append(lambda subject: str(import_module("synth.deploy._notebook").html(subject)))

if TYPE_CHECKING:
    from synth._api import (
        build_model,
        check,
        crosscheck,
        decide,
        save_controller,
        save_model,
        simulate,
        solve,
        tradeoff,
        verify,
    )
    from synth.base._errors import InputError, InternalError, SynthError, SynthWarning
    from synth.base._limits import Limits
    from synth.checking.certificates._verifier import Verification
    from synth.comparison._crosscheck import Comparison
    from synth.deploy._code import export
    from synth.deploy._pictures import draw
    from synth.deploy._simulation import Simulation
    from synth.examples import example
    from synth.formats._controller_file import load_controller
    from synth.formats._registry import load_model
    from synth.model._answers import Decision, Interrupted, Solution
    from synth.model._controller import Controller, MealyController, MooreController, NoRuleError, Run
    from synth.model._explanation import Explanation
    from synth.model._model import Model
    from synth.model._runs import Check
    from synth.model._tradeoff import Tradeoff
    from synth.shielding._environments import gym_env, shield_env
    from synth.shielding._shield import Shield, shield
else:
    _HOMES = {
        "model._answers": "Decision Interrupted Solution",
        "_api": "build_model check crosscheck decide save_controller save_model simulate solve tradeoff verify",
        "checking.certificates._verifier": "Verification",
        "model._explanation": "Explanation",
        "shielding._environments": "gym_env shield_env",
        "shielding._shield": "Shield shield",
        "model._tradeoff": "Tradeoff",
        "model._runs": "Check",
        "comparison._crosscheck": "Comparison",
        "model._controller": "Controller MealyController MooreController NoRuleError Run",
        "deploy._code": "export",
        "deploy._pictures": "draw",
        "deploy._simulation": "Simulation",
        "base._errors": "InputError InternalError SynthError SynthWarning",
        "examples": "example",
        "base._limits": "Limits",
        "model._model": "Model",
        "formats._controller_file": "load_controller",
        "formats._registry": "load_model",
    }

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                found = getattr(import_module(f"synth.{module}"), name)
                if not isinstance(found, type):
                    found = import_module("synth.base._arguments").checked(found)
                    found.__module__ = __name__  # where pickle looks for it
                return globals().setdefault(name, found)
        raise AttributeError(f"module 'synth' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
