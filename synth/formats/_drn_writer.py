"""Writes a model as a POMDP in Storm's explicit format."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from synth.base._graphs import Numbering
from synth.formats._flatten import flattened, spellable
from synth.model._model import Model, first_observation, label_names

_MOST_NAMES_AS_LABELS = 1_000
_FORBIDDEN = r'[\s"\[\]{}/\x00-\x1f]'


class DrnState(NamedTuple):
    observation: int | None
    labels: Sequence[str]
    choices: Mapping[str, Mapping[int, float]]


def drn_text(kind: str, states: Sequence[DrnState]) -> str:
    lines = [f"@type: {kind}", "@value_type: double", "@parameters", "", "@reward_models", ""]
    lines += ["@nr_states", str(len(states)), "@nr_choices", str(sum(len(each.choices) for each in states)), "@model"]
    for number, (observation, labels, choices) in enumerate(states):
        lines.append(
            " ".join(["state", str(number), *([] if observation is None else [f"{{{observation}}}"]), *labels])
        )
        for action, row in choices.items():
            lines.append(f"\taction {action}")
            lines += [f"\t\t{successor} : {weight!r}" for successor, weight in sorted(row.items())]
    return "\n".join(lines) + "\n"


class DrnLabels:
    """The model's labels and, in a small model, its state names, since a SPEC may use either."""

    def __init__(self, model: Model, own: Collection[str], notes: list[str]) -> None:
        self._model = model
        labels = [name for name in label_names(model) if name != "init"]
        small = len(model.states) <= _MOST_NAMES_AS_LABELS
        self._named = {
            name
            for name in model.states
            if small and re.fullmatch(r"[^\W\d][\w-]*", name) and name not in (*labels, *own)
        }
        self._spelt = dict(zip(labels, spellable(labels, _FORBIDDEN, "|".join(own), "label", notes), strict=True))

    @property
    def names(self) -> set[str]:
        return self._named.union(self._spelt.values())

    def at(self, environment: int, state: int, observation: int) -> list[str]:
        model = self._model
        labels = model.environments[environment].labels
        holding = [
            spelt
            for name, spelt in self._spelt.items()
            if state in labels.get(name, ()) or observation in model.observation_labels.get(name, ())
        ]
        return holding + [model.states[state]] * (model.states[state] in self._named)


def write(model: Model) -> tuple[str, list[str]]:
    notes = [
        "the names of states and observations: they become numbers, and in a small model the state names stay as labels"
    ]
    model = flattened(model, notes)
    environment = model.environments[0]
    actions = spellable(model.actions or ("stay",), _FORBIDDEN, "", "action", notes)
    initial = [(state, first_observation(model, state)) for state in environment.initial]
    pairs = Numbering(initial if model.state_observations is None else enumerate(model.state_observations))
    if model.state_observations is None:
        notes.append("observations on edges: each reachable state is split by the observation on which it is entered")
    if len(set(environment.initial.values())) > 1:
        notes.append("the initial probabilities: only the initial states are kept")
    if model.priorities:
        notes.append(
            f"priorities: they become the labels priority_N ({model.parity}), and the SPEC 'parity' no longer applies"
        )
    rows = [
        {actions[a]: {pairs[t, seen]: p for t, seen, p in edges} for a, edges in environment.transitions[state].items()}
        for state, _ in pairs.keys_in_order
    ]
    offered: dict[int, dict[str, None]] = {}
    for (_, seen), choices in zip(pairs, rows, strict=True):
        offered.setdefault(seen, {}).update(dict.fromkeys(choices))
    labels, numbers, starts = DrnLabels(model, ["init"], notes), Numbering(sorted(offered)), set(initial)
    states = [
        DrnState(
            numbers[seen],
            [
                *["init"] * ((state, seen) in starts),
                *labels.at(0, state, seen),
                *([f"priority_{model.priorities[state]}"] if model.priorities else []),
            ],
            choices or {action: {number: 1.0} for action in offered[seen] or actions},
        )
        for number, ((state, seen), choices) in enumerate(zip(pairs, rows, strict=True))
    ]
    return drn_text("POMDP", states), notes
