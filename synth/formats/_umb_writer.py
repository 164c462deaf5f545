"""Writes a model as a POMDP in UMB, in the form that Storm reads.

What UMB has no word for goes into annotations of the states in the group `synth`, which other tools pass over:

- `resting`: the state has no actions, and its loops are there only because Storm needs them;
- `initial-probability`, unless the start is uniform;
- `priority-min-even` or `priority-max-even`;
- `init`: the label of that name, which Storm keeps for the initial states.

Storm refuses a file with an annotation of strings. So names are in the folders `synth/states` and `synth/observations`,
which the index does not list, in the form that UMB gives the names of actions.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from synth.base._archives import tar_of
from synth.base._arrays import Flags, Ints, distinct, flags, ints, offsets
from synth.formats._choices import UNLABELLED
from synth.formats._flatten import flattened
from synth.formats._plain import Plain, labels_at, names_as_labels, plain_form
from synth.formats._umb import GROUP
from synth.model._model import Model, observation_names


def write(model: Model) -> tuple[bytes, list[str]]:
    notes: list[str] = []
    count = len(model.states)
    whole = flattened(model, notes)
    plain = plain_form(whole, notes)
    sights, seen = distinct(plain.sight)
    labels = labels_at(whole, plain.origin, plain.sight)
    if whole is not model or model.state_observations is None:
        notes.append("the names of states: each copy has its own, and in a small model the old ones stay as labels")
        labels |= names_as_labels(model, plain.origin % count, labels)
    if model.observation_labels:
        notes.append("labels on observations: they become labels on states")
    if unused := len(whole.observations) - np.count_nonzero(sights < len(whole.observations)):
        notes.append(f"{unused} of the observations, which are never shown")
    files = _Files(plain, seen)
    observations = observation_names(whole)
    files.add_strings(f"{GROUP}/states", _state_names(whole, plain))
    files.add_strings(f"{GROUP}/observations", [observations[each] for each in sights.tolist()])
    files.annotate(GROUP, "resting", "bool", _bits(plain.resting))
    if len(set(plain.initial.values())) > 1:
        weights = np.zeros(len(seen), "<f8")
        weights[ints(plain.initial)] = list(plain.initial.values())
        files.annotate(GROUP, "initial-probability", "double", weights.tobytes())
    if whole.priorities:
        priorities = np.asarray(whole.priorities)[plain.origin]
        files.annotate(GROUP, f"priority-{whole.parity}", "int", _words(priorities))
    for name, holds in labels.items():
        files.annotate(GROUP if name == "init" else "aps", name, "bool", _bits(holds))
    return files.archive(), notes


def _state_names(model: Model, plain: Plain) -> Sequence[str]:
    if model.state_observations is not None:
        return model.states
    states, observations = tuple(model.states), observation_names(model)
    pairs = zip(plain.origin.tolist(), plain.sight.tolist(), strict=True)
    names = [f"{states[state]}@{observations[seen]}" for state, seen in pairs]
    return names if len(set(names)) == len(names) else [f"{name}#{index}" for index, name in enumerate(names)]


class _Files:
    def __init__(self, plain: Plain, seen: Ints) -> None:
        table = plain.transitions
        self._system = {
            "time": "discrete",
            "#players": 1,
            "#states": len(table),
            "#initial-states": len(plain.initial),
            "#choices": len(table.action),
            "#choice-actions": len(plain.actions),
            "#branches": len(table.successor),
            "#branch-actions": 0,
            "#observations": int(seen.max()) + 1,
            "observations-apply-to": "states",
            "branch-probability-type": _type("double"),
        }
        self._annotations: dict[str, dict[str, dict[str, Any]]] = {}
        self._files = {
            "state-to-choices.bin": _words(table.first_choice),
            "state-is-initial.bin": _bits(flags(ints(plain.initial), len(table))),
            "choice-to-branches.bin": _words(table.first_edge),
            "branch-to-target.bin": _words(table.successor),
            "branch-to-probability.bin": table.probability.astype("<f8").tobytes(),
            "observations/states/values.bin": _words(seen),
            "actions/choices/values.bin": table.action.astype("<u4").tobytes(),
        }
        self.add_strings("actions/choices", ["" if name == UNLABELLED else name for name in plain.actions])

    def annotate(self, group: str, name: str, kind: str, values: bytes) -> None:
        entries = self._annotations.setdefault(group, {})
        key = name if re.fullmatch("[a-z][0-9a-z_-]{,39}", name) else str(len(entries))
        entries[key] = {"alias": name, "applies-to": ["states"], "type": _type(kind)}
        self._files[f"annotations/{group}/{key}/states/values.bin"] = values

    def add_strings(self, folder: str, strings: Sequence[str]) -> None:
        encoded = list(map(str.encode, strings))
        self._files[f"{folder}/string-mapping.bin"] = _words(offsets(ints(map(len, encoded))))
        self._files[f"{folder}/strings.bin"] = b"".join(encoded)

    def archive(self) -> bytes:
        index = {
            "format-version": 1,
            "format-revision": 0,
            "file-data": {"tool": "pomdp-synth"},
            "transition-system": self._system,
            "annotations": self._annotations,
        }
        return tar_of({"index.json": json.dumps(index, indent=1).encode(), **self._files})


def _type(kind: str) -> dict[str, Any]:
    return {"type": kind, "size": 1 if kind == "bool" else 64}


def _words(values: Ints) -> bytes:
    return values.astype("<i8").tobytes()


def _bits(holds: Flags) -> bytes:
    packed = np.packbits(holds, bitorder="little").tobytes()
    return packed + bytes(-len(packed) % 8)
