"""Writes a model as a POMDP in Storm's explicit format."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence

import numpy as np

from synth.base._arrays import Flags, Ints, distinct, flags, ints, sorted_set
from synth.formats._flatten import flattened, spellable
from synth.formats._pieces import number_pieces, pieces_of
from synth.formats._plain import labels_at, names_as_labels, plain_form
from synth.model._model import Model, label_names
from synth.model._transitions import Transitions

_BLOCK = 1 << 14
_FORBIDDEN = r'[\s"\[\]{}/\x00-\x1f]'


def drn_bytes(
    transitions: Transitions, actions: Sequence[str], labels: Mapping[str, Flags], observation: Ints | None
) -> bytes:
    """A POMDP, or without observations a DTMC. Storm needs the edges of each choice sorted by successor."""
    count = len(transitions)
    header = [f"@type: {'DTMC' if observation is None else 'POMDP'}", "@value_type: double", "@parameters", ""]
    header += ["@reward_models", "", "@nr_states", str(count), "@nr_choices", str(len(transitions.action)), "@model"]
    numbers = pieces_of("{}", range(count))
    states = "\nstate " + numbers
    if observation is not None:
        states += number_pieces(" {{{}}}", observation)
    for name, holds in labels.items():
        states[holds] += f" {name}"
    successors = "\n\t\t" + numbers
    action_lines = pieces_of("\n\taction {}", actions)
    text = io.BytesIO()
    text.write("\n".join(header).encode())
    for low in range(0, count, _BLOCK):
        first_choice = transitions.first_choice[low : low + _BLOCK + 1]
        choices = slice(first_choice[0], first_choice[-1])
        first_edge = transitions.first_edge[choices.start : choices.stop + 1]
        edges = slice(first_edge[0], first_edge[-1])
        pieces = np.stack(
            [successors[transitions.successor[edges]], number_pieces(" : {!r}", transitions.probability[edges])], 1
        )
        places = 2 * (first_edge - edges.start)
        pieces = np.insert(
            pieces.ravel(),
            np.append(places[first_choice[:-1] - choices.start], places[:-1]),
            np.append(states[low : low + _BLOCK], action_lines[transitions.action[choices]]),
        )
        text.write("".join(pieces.tolist()).encode())
    text.write(b"\n")
    return text.getvalue()


def drn_labels(model: Model, place: Ints, sight: Ints, own: Mapping[str, Flags], notes: list[str]) -> dict[str, Flags]:
    """The labels in `own`, then the model's as `labels_at` gives them, then the state names of a small model."""
    labels = labels_at(model, place, sight)
    labels.pop("init", None)
    spelt = spellable(list(labels), _FORBIDDEN, "|".join(own), "label", notes)
    names = names_as_labels(model, place % len(model.states), {*own, *labels, *spelt})
    return {**own, **dict(zip(spelt, labels.values(), strict=True)), **names}


def write(model: Model) -> tuple[bytes, list[str]]:
    notes = [
        "the names of states and observations: they become numbers, and in a small model the state names stay as labels"
    ]
    model = flattened(model, notes)
    plain = plain_form(model, notes)
    actions = spellable(plain.actions, _FORBIDDEN, "", "action", notes)
    if len(set(plain.initial.values())) > 1:
        notes.append("the initial probabilities: only the initial states are kept")
    own = {"init": flags(ints(plain.initial), len(plain.origin))}
    if not np.array_equal(
        model.environments[0].labels.arrays.get("init", starts := sorted(model.environments[0].initial)), starts
    ):
        notes.append("the label 'init': it now marks the initial states")
    if model.priorities:
        notes.append(
            f"priorities: they become the labels priority_N ({model.parity}), and the SPEC 'parity' no longer applies"
        )
        priorities = np.asarray(model.priorities)[plain.origin]
        own |= {f"priority_{each}": priorities == each for each in sorted_set(priorities).tolist()}
    labels = drn_labels(model, plain.origin, plain.sight, own, notes)
    if unused := [name for name in label_names(model) if name in labels and not labels[name].any()]:
        notes.append(f"labels that hold in no state ({', '.join(unused)})")
    return drn_bytes(plain.transitions, actions, labels, distinct(plain.sight)[1]), notes
