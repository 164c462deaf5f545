"""A model as compressed arrays, for certificates that would be too large with names on every edge.

Every array is `{"count": N, "data": TEXT}`: little-endian values, stored as all their first bytes, then all their
second bytes and so on, compressed with zlib and written in base64. Rows of all environments follow each other.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.base._arrays import Floats, Ints, changes, ints, lengths, offsets, owners
from synth.base._limits import Limits
from synth.formats import _document as document
from synth.formats._document import DocumentError, Path
from synth.model._model import PARITIES, START, Environment, Model
from synth.model._transitions import Transitions
from synth.model._views import Labels, Numbers

_WHOLE, _REAL, _BYTE = np.dtype("<i4"), np.dtype("<f8"), np.dtype("u1")


def pack(model: Model) -> dict[str, Any]:
    each, count = model.environments, len(model.states)
    tables = [own.transitions for own in each]
    labels = sorted({name for own in each for name in own.labels})
    data: dict[str, Any] = {
        "multi_environment": model.multi_environment,
        "environments": [own.name for own in each],
        "states": _packed_names(model.states),
        "actions": list(model.actions),
        "choices": _packed([lengths(own.first_choice) for own in tables]),
        "action": _packed([own.action for own in tables]),
        "edges": _packed([lengths(own.first_edge) for own in tables]),
        "successor": _packed([np.diff(np.concatenate([own.successor for own in tables]), prepend=0)]),
        "probability": _packed([own.probability for own in tables], _REAL),
        "starts": _packed([[len(own.initial) for own in each]]),
        "initial": _packed([list(own.initial) for own in each]),
        "initial_probability": _packed([list(own.initial.values()) for own in each], _REAL),
        "labels": {
            name: _packed([own.labels.arrays.get(name, ints(())) + index * count for index, own in enumerate(each)])
            for name in labels
        },
        "observation_labels": {name: _packed([sorted(own)]) for name, own in model.observation_labels.items()},
        "priorities": None if model.priorities is None else list(model.priorities),
        "parity": model.parity,
    }
    if model.multi_environment:
        return data
    data["observations"] = _packed_names(model.observations)
    if model.state_observations is None:
        return data | {"edge_observation": _packed([own.observation for own in tables])}
    return data | {"state_observation": _packed([model.state_observations])}


def _packed(parts: Sequence[Any], kind: np.dtype[Any] = _WHOLE) -> dict[str, Any]:
    values = np.concatenate([np.asarray(part, kind) for part in parts])
    planes = values.view(np.uint8).reshape(-1, kind.itemsize).T.tobytes()
    return {"count": len(values), "data": base64.b64encode(zlib.compress(planes, 1)).decode()}


def _packed_names(names: Sequence[str]) -> dict[str, Any]:
    return _packed([np.frombuffer(json.dumps(list(names)).encode(), np.uint8)], _BYTE)


def unpack(data: Any, limits: Limits) -> Model:
    return _Reader(document.mapping(data, ()), limits).model()


def _require(holds: object, cause: str, *path: str) -> None:
    if not holds:
        raise DocumentError(f"'{' / '.join(path)}' {cause}", path)


class _Reader:
    def __init__(self, data: Mapping[str, Any], limits: Limits) -> None:
        self.data, self.limits = data, limits

    def _array(self, path: Path, kind: np.dtype[Any], count: int | None = None) -> NDArray[Any]:
        stored = self.data
        for depth, key in enumerate(path, 1):
            stored = document.mapping(stored.get(str(key)), path[:depth])
        given = document.integer(stored.get("count"), (*path, "count"))
        _require(count in (None, given), f"must have {count} values, not {given}", *map(str, path))
        size = given * kind.itemsize
        self.limits.require("file_bytes", size, f"bytes in the array '{path[-1]}'")
        try:
            stream = zlib.decompressobj()
            planes = stream.decompress(base64.b64decode(document.string(stored.get("data"), path)), size + 1)
        except (ValueError, zlib.error):
            raise DocumentError(f"the data of '{path[-1]}' is damaged", path) from None
        _require(stream.eof and len(planes) == size, f"does not hold its {given} values", *map(str, path))
        return np.frombuffer(planes, np.uint8).reshape(kind.itemsize, given).T.copy().view(kind).ravel()

    def _numbers(self, path: Path, below: int, count: int | None = None, least: int = 0) -> Ints:
        values = self._array(path, _WHOLE, count)
        within = not len(values) or (values.min() >= least and values.max() < below)
        _require(within, f"must hold numbers from {least} to {below - 1}", *map(str, path))
        return values

    def _offsets(self, key: str, count: int, least: int) -> Ints:
        first = offsets(self._numbers((key,), 2**31, count, least))
        self.limits.require("edges", int(first[-1]), key)
        return first

    def _names(self, key: str, packed: bool = False) -> tuple[str, ...]:
        try:
            names = json.loads(self._array((key,), _BYTE).tobytes()) if packed else self.data.get(key)
        except (ValueError, RecursionError):
            raise DocumentError(f"the data of '{key}' is no list of names", (key,)) from None
        names = document.sequence(names, (key,))
        self.limits.require("states", len(names), key)
        _require(set(map(type, names)) <= {str} and len(set(names)) == len(names), "must be distinct names", key)
        return tuple(names)

    def _distributions(self, key: str, first: Ints) -> Floats:
        weights = self._array((key,), _REAL, int(first[-1]))
        _require(((weights > 0) & (weights < 2)).all(), "must hold probabilities above 0", key)
        _require((abs(np.add.reduceat(weights, first[:-1]) - 1) <= 1e-6).all(), "must sum to 1 in each row", key)
        return weights

    def model(self) -> Model:
        multi = document.boolean(self.data.get("multi_environment"), ("multi_environment",))
        names, states, actions = self._names("environments"), self._names("states", True), self._names("actions")
        _require(names, "is empty", "environments")
        observations = states if multi else self._names("observations", True)
        seen: Ints | None = None
        if multi:
            seen = np.arange(len(states), dtype=np.int32)
        elif "state_observation" in self.data:
            seen = self._numbers(("state_observation",), len(observations), len(states))
        _require(seen is not None or START not in observations, f"must not hold '{START}'", "observations")
        parts = zip(
            names,
            self._initial(len(names), len(states)),
            self._transitions(len(names), len(states), len(actions), len(observations), seen),
            self._labels(len(names), len(states)),
            strict=True,
        )
        return Model(
            states=states,
            actions=actions,
            observations=observations,
            environments=tuple(Environment(name=n, initial=i, transitions=t, labels=own) for n, i, t, own in parts),
            state_observations=None if seen is None else Numbers(seen),
            multi_environment=multi,
            observation_labels={
                name: frozenset(self._numbers(("observation_labels", name), len(observations)).tolist())
                for name in document.mapping(self.data.get("observation_labels"), ("observation_labels",))
            },
            priorities=self._priorities(len(states)),
            parity=document.one_of(self.data.get("parity"), PARITIES, ("parity",)),
        )

    def _initial(self, environments: int, states: int) -> list[dict[int, float]]:
        first = self._offsets("starts", environments, 1)
        initial = self._numbers(("initial",), states, int(first[-1]))
        _require(_distinct_in_rows(first, initial), "names a state twice", "initial")
        pairs = list(zip(initial.tolist(), self._distributions("initial_probability", first).tolist(), strict=True))
        return [dict(pairs[low:high]) for low, high in pairwise(first.tolist())]

    def _transitions(
        self, environments: int, states: int, actions: int, observations: int, seen: Ints | None
    ) -> list[Transitions]:
        first_choice = self._offsets("choices", environments * states, 0)
        action = self._numbers(("action",), actions, int(first_choice[-1]))
        _require(_distinct_in_rows(first_choice, action), "gives a state one action twice", "action")
        first_edge = self._offsets("edges", len(action), 1)
        successor = self._array(("successor",), _WHOLE, int(first_edge[-1])).cumsum(dtype=np.int32)
        _require(((successor >= 0) & (successor < states)).all(), "must lead to states", "successor")
        if seen is None:
            observation = self._numbers(("edge_observation",), observations, len(successor))
            outcome = np.unique(successor.astype(np.int64) << 32 | observation, return_inverse=True)[1]
        else:
            observation, outcome = seen[successor], successor
        _require(_distinct_in_rows(first_edge, outcome), "gives a choice one edge twice", "successor")
        probability = self._distributions("probability", first_edge)
        tables = []
        for index in range(environments):
            choices = first_choice[index * states : (index + 1) * states + 1]
            edges = first_edge[choices[0] : choices[-1] + 1]
            own, played = slice(edges[0], edges[-1]), action[choices[0] : choices[-1]]
            columns = successor[own], observation[own], probability[own]
            tables.append(Transitions(choices - choices[0], played, edges - edges[0], *columns))
        return tables

    def _labels(self, environments: int, states: int) -> list[Labels]:
        rows = {}
        for name in document.mapping(self.data.get("labels"), ("labels",)):
            places = self._numbers(("labels", name), environments * states)
            _require((np.diff(places) > 0).all(), "must be in increasing order", "labels", name)
            rows[name] = np.split(places % states, places.searchsorted(np.arange(1, environments) * states))
        return [Labels({name: own[index] for name, own in rows.items()}) for index in range(environments)]

    def _priorities(self, states: int) -> tuple[int, ...] | None:
        if (listed := self.data.get("priorities")) is None:
            return None
        _require(len(document.sequence(listed, ("priorities",))) == states, "needs one for each state", "priorities")
        return tuple(document.integer(each, ("priorities",)) for each in listed)


def _distinct_in_rows(first: Ints, values: Ints) -> bool:
    keys = owners(first).astype(np.int64) << 32 | values
    keys.sort(kind="stable")
    return bool(changes(keys).all())
