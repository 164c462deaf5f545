"""Finds the states that satisfy an expression in a property."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from synth.base._arrays import Ints, flags, ints
from synth.formats.prism._expressions import Expression, ExpressionParser, nodes
from synth.formats.prism._lexer import Tokens
from synth.model._model import Model, label_names

if TYPE_CHECKING:
    from synth.formats.prism._valuations import Valuations


def satisfying(valuations: Valuations, text: str, model: Model) -> list[Ints]:
    """For each environment. Labels are those of `model`, which `--label` may have changed; they act as variables."""
    source = replace(valuations.source, text=text)
    tokens = Tokens(source)
    expression = ExpressionParser(tokens).expression()
    if tokens.next.kind != "end":
        raise tokens.unexpected("an operator")
    count, known = len(model.states), label_names(model)
    named = {each.value for each in nodes(expression) if each.operator == "label"}.intersection(known)
    leaves = {name: Expression("variable", (), 1, f'"{name}"', "bool") for name in named}
    scope = valuations.scope.extended(source, {}, leaves)
    found = []
    for index, environment in enumerate(model.environments):
        low, high = np.searchsorted(valuations.places, [index * count, (index + 1) * count])
        labels = {f'"{name}"': flags(environment.labels.arrays.get(name, ints(())), count) for name in named}
        own = replace(valuations, states={**valuations.states, **labels}, places=valuations.places[low:high])
        found.append(own.where(expression, scope) - index * count)
    return found
