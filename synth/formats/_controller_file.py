"""Opens whatever holds a controller: our JSON, a saved answer or certificate, or PAYNT's JSON."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from synth.base._errors import SynthWarning, suggestion
from synth.base._files import FilePath, read_text
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.formats import _document as document
from synth.formats import _json_controller, _paynt
from synth.formats._document import DocumentError, Path
from synth.formats.prism._properties import read_spec
from synth.model._controller import Controller, MealyController, MooreController
from synth.model._model import Model, observation_names


def load_controller(
    path: FilePath,
    *,
    model: Model | None = None,
    spec: str | FilePath | None = None,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Controller:
    """Read a controller. With `model`, its names are checked; a PAYNT file for a PRISM model needs `spec` as well."""

    def formula() -> str:
        return read_spec(spec, property, constants, limits).text if spec else ""

    return document.read_document(
        read_text(path, limits), os.fspath(path), limits, lambda data: controller_in(data, model, formula, limits)
    )


def holds_controller(data: Any) -> bool:
    return isinstance(data, dict) and not data.keys().isdisjoint(
        ("shape", "rules", "num_nodes", "controller", "evidence")
    )


def controller_in(data: Any, model: Model | None, formula: Callable[[], str], limits: Limits) -> Controller:
    data = document.mapping(data, ())
    if "num_nodes" in data:
        return _paynt.from_data(data, model, formula())
    for key in ("evidence", "controller"):
        if key in data:
            if data[key] is None:
                raise DocumentError("this answer holds no controller", (key,))
            with document.inside(key):
                return controller_in(data[key], model, formula, limits)
    if data.get("format") == "synth-model/1":
        raise DocumentError("this is a model, where a controller is expected", ("format",))
    controller = _json_controller.from_data(data, limits)
    if model:
        _check_names(controller, model)
    return controller


def _names(controller: Controller) -> Iterator[tuple[str, str, Path]]:
    if isinstance(controller, MealyController):
        for index, ((_, observation), moves) in enumerate(controller.rules.items()):
            yield "observation", observation, ("rules", index)
            yield from (("action", action, ("rules", index)) for action, _ in moves)
    elif isinstance(controller, MooreController):
        yield from (("observation", observation, ("start",)) for observation in controller.start)
        yield from (("action", each, ("actions", node)) for node, own in enumerate(controller.actions) for each in own)
        yield from (("observation", key[2], ("rules", index)) for index, key in enumerate(controller.rules))


def _check_names(controller: Controller, model: Model) -> None:
    """A rule for an observation that this model lacks never fires, as when a controller meets a smaller model."""
    known = {"action": set(model.actions), "observation": set(observation_names(model))}
    strangers = []
    for kind, name, path in _names(controller):
        if name not in known[kind]:
            if kind == "action" and model.actions:
                raise DocumentError(f"the model has no action '{name}'{suggestion(name, known[kind])}", path)
            strangers += [name] * (kind == "observation")
    if strangers:
        hint = suggestion(strangers[0], model.observations[:5000])
        warnings.warn(
            f"the controller has rules for '{strangers[0]}', which the model never shows{hint}", SynthWarning, 2
        )
