"""What the writers of plainer formats share: a family as one POMDP, and names that a format can spell."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from synth.base._arrays import Ints, ints
from synth.model._model import Environment, Model, is_family
from synth.model._views import Labels, Names, Numbers


def flattened(model: Model, notes: list[str]) -> Model:
    """Its states are the places of the model."""
    if not is_family(model):
        return model
    notes.append(
        "environments: each state is split into one hidden copy for each. Almost-sure answers stay the same, "
        "but positive winning now means in some environment, not in every one"
    )
    count, parts = len(model.states), list(enumerate(model.environments))
    labels = {
        name: np.concatenate([each.labels.arrays.get(name, ints(())) + index * count for index, each in parts])
        for name in dict.fromkeys(name for _, each in parts for name in each.labels)
    }
    whole = Environment(
        name="",
        initial={i * count + state: weight / len(parts) for i, each in parts for state, weight in each.initial.items()},
        transitions=model._joined,
        labels=Labels(labels),
    )
    seen = model.state_observations
    return replace(
        model,
        states=Names(count * len(parts), partial(_copies, model.states, [each.name for _, each in parts])),
        environments=[whole],
        state_observations=None if seen is None else Numbers(np.tile(np.asarray(seen), len(parts))),
        multi_environment=False,
        priorities=model.priorities and list(model.priorities) * len(parts),
        _prism=None,
    )


def _copies(states: Sequence[str], environments: Sequence[str], places: Ints) -> list[str]:
    names = tuple(states)
    return [f"{names[place % len(names)]}@{environments[place // len(names)]}" for place in places.tolist()]


def spellable(names: Sequence[str], forbidden: str, reserved: str, kind: str, notes: list[str]) -> list[str]:
    """`forbidden` matches a character to replace, and `reserved` a whole name that needs a prefix."""
    taken, result = set(names), []
    for name in names:
        plain = re.sub(forbidden, "_", name)
        if not plain or re.fullmatch(reserved, plain):
            plain = kind[0] + plain
        while plain != name and plain in taken:
            plain += "_"
        taken.add(plain)
        result.append(plain)
    if changed := [(old, new) for old, new in zip(names, result, strict=True) if old != new]:
        notes.append(f"{len(changed)} of the {kind} names: {changed[0][0]!r} becomes '{changed[0][1]}', and so on")
    return result
