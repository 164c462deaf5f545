"""Names for the choices of Storm's models, where a label may be missing or repeated."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.base._arrays import Ints, changes, distinct, owners, sorted_set

UNLABELLED = "__NOLABEL__"


def action_numbers(first_choice: Ints, label: Ints, labels: Sequence[str], actions: dict[str, int]) -> Ints:
    """The action of each choice, whose `label` is an index into `labels`.

    A state's second choice labelled `go` is the action `go#2`. New names are added to `actions` as they first appear.
    """
    if not len(label):
        return np.zeros(0, np.int32)
    known: dict[str, int] = {}
    label = np.array([known.setdefault(name or UNLABELLED, len(known)) for name in labels], np.int32)[label]
    labels, state = list(known), owners(first_choice)
    keys = state.astype(np.int64)
    keys *= len(labels)
    keys += label
    once = (keys[1:] > keys[:-1]).all() or changes(np.sort(keys, kind="stable")).all()
    kinds, kind = distinct(label if once else _repeats(keys) * len(labels) + label)
    del keys
    names = [_repeated(labels[each % len(labels)], each // len(labels)) for each in kinds.tolist()]
    if len(set(names)) < len(names):  # there is a label `go#2` besides
        for each in sorted_set(state[np.array(["#" in name for name in labels])[label]]).tolist():
            low, high = first_choice[each : each + 2]
            kind[low:high] = np.arange(len(names), len(names) + high - low)
            names += _unique([labels[index] for index in label[low:high].tolist()])
    first = np.full(len(names), len(kind))
    np.minimum.at(first, kind, np.arange(len(kind)))
    used = first.argsort()[: np.count_nonzero(first < len(kind))]
    numbers = np.zeros(len(names), np.int32)
    numbers[used] = [actions.setdefault(names[each], len(actions)) for each in used.tolist()]
    return numbers[kind]


def _repeats(keys: Ints) -> Ints:
    """For each key, how often it has occurred before."""
    order, places = keys.argsort(kind="stable"), np.arange(len(keys))
    repeats = np.empty(len(keys), np.int64)
    repeats[order] = places - np.maximum.accumulate(places * changes(keys[order]))
    return repeats


def _repeated(label: str, repeats: int) -> str:
    return f"{label}#{repeats + 1}" if repeats else label


def _unique(labels: Sequence[str]) -> list[str]:
    """The names of one state's choices, each passing over those that are taken."""
    taken: dict[str, None] = {}
    repeats = dict.fromkeys(labels, 0)
    for label in labels:
        while (name := _repeated(label, repeats[label])) in taken:
            repeats[label] += 1
        taken[name] = None
    return list(taken)
