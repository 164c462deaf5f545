"""Writes Storm's explicit format: a model as a POMDP, or a controller's chain as a DTMC."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from synth.base._graphs import Numbering
from synth.checking._checker import Analysis
from synth.formats._flatten import flattened, spellable
from synth.model._model import Model, first_observation, label_names

_MOST_NAMES_AS_LABELS = 1_000
_FORBIDDEN = r'[\s"\[\]{}/\x00-\x1f]'


class _State(NamedTuple):
    observation: int | None
    labels: Sequence[str]
    choices: Mapping[str, Mapping[int, float]]


def _text(kind: str, states: Sequence[_State]) -> str:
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


class _Labels:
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
    labels, numbers, starts = _Labels(model, ["init"], notes), Numbering(sorted(offered)), set(initial)
    states = [
        _State(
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
    return _text("POMDP", states), notes


def write_chain(analysis: Analysis) -> str:
    """Runs end in a self-loop once the objective is decided. `winning` and `losing` mark the recurrent classes."""
    chain = analysis.chain
    good, bad, stuck = analysis.points(True), analysis.points(False), len(chain.vertices)
    labels = _Labels(chain.question.model, ["init", "winning", "losing"], [])
    initial = {vertex for starts in chain.initial for vertex, _ in starts}

    def row(number: int, steps: Sequence[int]) -> dict[int, float]:
        weights: dict[int, float] = {}
        outcomes: Iterable[tuple[int, float]] = (
            each for step in steps for each in chain.steps[step][1] or [(stuck, 1.0)]
        )
        for successor, weight in outcomes:
            weights[successor] = weights.get(successor, 0) + weight / len(steps)
        return weights or {number: 1.0}

    states = [
        _State(
            None,
            [
                *(
                    name
                    for name, members in (("init", initial), ("winning", good), ("losing", bad))
                    if number in members
                ),
                *labels.at(vertex.environment, vertex.state, vertex.observation),
            ],
            {"0": row(number, steps)},
        )
        for number, (vertex, steps) in enumerate(zip(chain.vertices, chain.choices, strict=True))
    ]
    # Storm refuses a property about a label that no state has, so an unreachable state carries the unused ones.
    states.append(_State(None, ["losing"], {"0": {stuck: 1.0}}))
    unused = labels.names.union(["winning"]).difference(*(state.labels for state in states))
    states.append(_State(None, sorted(unused), {"0": {stuck + 1: 1.0}}))
    return _text("DTMC", states)
