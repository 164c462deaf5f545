"""Finds out what PAYNT's observation numbers mean in a PRISM model.

They come from a hash table inside Storm, and change with every option of the build; the labels that PAYNT saves beside
them are wrong for `observable "x" = ...`. So the model is built again as PAYNT builds it, and the states are matched by
their variables.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from synth.formats._choices import UNLABELLED
from synth.formats._storm_calls import guarded, load_stormpy, parse
from synth.formats._valuations import valuation_names
from synth.model._model import Model, is_family
from synth.model.logic._tokens import NAMES, tokens
from synth.model.logic._wrapper import unwrap

_Column = tuple[str | None, dict[str, str]]


def paynt_observations(model: Model, spec: str, labels: Sequence[str] | None, count: int) -> list[_Column] | None:
    if is_family(model):
        return None
    source = model._prism.source
    text = re.sub("//.*", "", source.text)
    for name, value in source.constants.items():  # PAYNT has no option for constants
        text = re.sub(rf"(\bconst\s+(?:\w+\s+)?{re.escape(name)})\s*;", rf"\g<1> = {value};", text)
    text = re.sub(r"\bobservables\b(.*?)\bendobservables\b", _as_expressions, text, flags=re.DOTALL)
    with guarded(source):
        program = parse(source, text, prism_compatibility=True).label_unlabelled_commands({})
        for built in _builds(load_stormpy(source), program, spec):
            if built.nr_observations == count:
                shown = [built.observation_valuations.to_string(each) for each in range(count)]
                if labels is None or list(map(_parts, shown)) == list(map(_parts, labels)):
                    return _match(model, built)
    return None


def _as_expressions(block: re.Match[str]) -> str:
    """PAYNT declares each observable variable as an observable expression."""
    return "".join(f'observable "{name}" = {name};\n' for name in re.findall(r"\w+", block[1]))


def _parts(label: str) -> list[str]:
    return sorted(re.findall(r"[^\s&\[\]]+", label))


def _for_storm(spec: str, labels: set[str]) -> str:
    """The formula without its wrapper, with quotes round the program's labels and round nothing else."""
    begin, end, _ = unwrap(spec) or (0, len(spec), None)
    return " ".join(
        f'"{token.text}"' if token.kind in NAMES and token.text in labels else token.text
        for token in tokens(spec, begin, end, labels.__contains__)
    )


def _builds(stormpy: Any, program: Any, spec: str) -> Iterator[Any]:
    """PAYNT cuts the model where its property is decided."""
    properties: list[Any] = []
    body = _for_storm(spec, {label.name for label in program.labels})
    for formula in (body, f"F {body.partition(' U ')[2]}"):
        with suppress(RuntimeError, stormpy.exceptions.StormError):
            properties.append([stormpy.parse_property(f"P>=1 [{formula}]", program)])
    for each in (*properties, None):
        options = stormpy.BuilderOptions(each)
        options.set_build_state_valuations()
        options.set_build_observation_valuations()
        options.set_build_choice_labels()
        options.set_add_overlapping_guards_label()
        with suppress(RuntimeError):
            yield stormpy.build_model(program, options=options)


def _match(model: Model, built: Any) -> list[_Column]:
    valuations = built.state_valuations
    variables = {each.name: np.array(valuations.get_values_states(each)) for each in valuations.get_all_variables()}
    ours = {
        "&".join(part for part in name.split("&") if part.lstrip("!").partition("=")[0] in variables): state
        for state, name in enumerate(model.states)
    }
    assert model.state_observations is not None
    found: list[_Column] = [(None, {})] * built.nr_observations
    firsts = built.nondeterministic_choice_indices
    for state, (name, seen) in enumerate(
        zip(valuation_names(variables, built.nr_states), built.observations, strict=True)
    ):
        if name in ours and (found[seen][0] is None or not found[seen][1]):
            theirs = [
                each
                for c in range(firsts[state], firsts[state + 1])
                for each in built.choice_labeling.get_labels_of_choice(c)
            ]
            own = [model.actions[action] for action in model.environments[0].transitions[ours[name]]]
            invented = [label for label in theirs if label not in model.actions]
            renamed = dict(zip(invented, (each for each in own if each.startswith(UNLABELLED)), strict=False))
            found[seen] = (model.observations[model.state_observations[ours[name]]], renamed)
    return found
