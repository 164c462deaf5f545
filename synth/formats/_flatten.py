"""What the writers of plainer formats share: a MEMDP as one POMDP, and names that a format can spell."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from synth.model._model import Environment, Model
from synth.model._transitions import Transitions
from synth.model._views import Labels


def flattened(model: Model, notes: list[str]) -> Model:
    if not model.multi_environment:
        return model
    notes.append(
        "environments: each state is split into one hidden copy for each. Almost-sure answers stay the same, "
        "but positive winning now means in some environment, not in every one"
    )
    count, parts = len(model.states), list(enumerate(model.environments))
    labels: dict[str, frozenset[int]] = {}
    for index, each in parts:
        for name, members in each.labels.items():
            labels[name] = labels.get(name, frozenset()) | {index * count + state for state in members}
    whole = Environment(
        name="",
        initial={i * count + state: weight / len(parts) for i, each in parts for state, weight in each.initial.items()},
        transitions=Transitions.of(
            [
                {action: [(i * count + t, seen, p) for t, seen, p in edges] for action, edges in rows.items()}
                for i, each in parts
                for rows in each.transitions
            ]
        ),
        labels=Labels(labels),
    )
    return replace(
        model,
        states=[f"{state}@{each.name}" for _, each in parts for state in model.states],
        environments=[whole],
        state_observations=list(range(count)) * len(parts),
        multi_environment=False,
        priorities=model.priorities and list(model.priorities) * len(parts),
    )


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
