"""Models as JSON, format `synth-model/1`. It holds every model without loss."""

from __future__ import annotations

import warnings
from array import array
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from synth.base._arrays import Ints, ints, offsets, spans
from synth.base._errors import SynthWarning, suggestion
from synth.base._limits import Limits
from synth.formats import _document as document
from synth.formats._document import DocumentError, Path
from synth.formats._numbers import NumberError, normalised, probability
from synth.formats._source import Source
from synth.model._model import PARITIES, START, TINY, Environment, Model, edge_count, spelling
from synth.model._model_data import MODEL_FORMAT
from synth.model._transitions import Transitions
from synth.model._views import Labels

_KEYS = (
    *("format", "initial", "observations", "transitions", "environments", "labels", "priorities", "parity"),
    *("states", "actions", "observation_names", "observation_labels", "environment_initial"),
    *("name", "description", "comment"),
)


def read(source: Source) -> Model:
    file, limits = source.file, source.limits
    return document.read_document(source.text, file, limits, lambda data: from_data(data, limits, file))


def write(model: Model) -> tuple[str, list[str]]:
    return document.dumps(model.to_json()), []


def from_data(data: Any, limits: Limits, origin: str | None = None) -> Model:
    """`origin` names data that a user wrote. Only then is there a warning of what looks like a slip."""
    data = document.mapping(data, ())
    if "jani-version" in data and "initial" not in data:
        raise DocumentError("this is a JANI model, which is not read")
    document.one_of(data.get("format", MODEL_FORMAT), [MODEL_FORMAT], ("format",))
    document.known_keys(data, _KEYS)
    reader = _Reader(data)
    model = reader.model()
    limits.require("states", max(len(model.states), len(model.actions), len(model.observations)), "names")
    limits.require("edges", edge_count(model), "edges")
    if origin and (strays := reader.strays(model)):
        others = f" (as do {len(strays) - 1} more)" * (len(strays) > 1)
        hint = suggestion(strays[0], sorted(set(model.states[:5000]).difference(strays)))
        doubt = f"the state '{strays[0]}' appears only as a successor{others}, so it has no actions and no labels" + (
            hint or "; list it under 'states' if that is meant"
        )
        warnings.warn(f"{origin}: {doubt}", SynthWarning, stacklevel=2)
    return model


class _Names(dict[str, int]):
    """Numbers names in the order of their first use."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__((name, index) for index, name in enumerate(dict.fromkeys(names)))

    def __missing__(self, name: str) -> int:
        self[name] = len(self)
        return self[name]

    def number(self, name: Any, path: Path) -> int:
        if type(name) is not str:
            name = document.string(name, path)
        if not name.isascii():
            self.require_one_form(name, path)
        return self[name]

    def require_one_form(self, name: str, path: Path) -> None:
        if spelling(name, self) not in (name, None):
            raise DocumentError(f"'{name}' is written in two Unicode forms, with joined and separate accents", path)

    def existing(self, name: Any, kind: str, path: Path) -> int:
        if document.string(name, path) not in self:
            self.require_one_form(name, path)
            raise DocumentError(f"unknown {kind} '{name}'{suggestion(name, self)}", path)
        return self[name]


class _Table:
    """The transitions of one environment, in the order of the file."""

    def __init__(self) -> None:
        self.states, self.choice_counts, self.actions, self.edge_counts = (array("i") for _ in range(4))
        self.successors, self.observations, self.probabilities = array("i"), array("i"), array("d")

    def transitions(self, count: int, seen: Ints | None) -> Transitions:
        states, counts = np.asarray(self.states), np.zeros(count, np.int32)
        choices, counts[np.sort(states)] = spans(offsets(np.asarray(self.choice_counts)), states.argsort())
        edges, sizes = spans(offsets(np.asarray(self.edge_counts)), choices)
        successor = np.asarray(self.successors)[edges]
        return Transitions(
            offsets(counts),
            np.asarray(self.actions)[choices],
            offsets(sizes),
            successor,
            np.asarray(self.observations)[edges] if seen is None else seen[successor],
            np.asarray(self.probabilities)[edges],
        )


class _Reader:
    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data = data
        self.states = _Names(document.strings(data.get("states", []), ("states",)))
        self.actions = _Names(document.strings(data.get("actions", []), ("actions",)))
        self.observations = _Names(document.strings(data.get("observation_names", []), ("observation_names",)))
        self.family = "environments" in data
        self.multi = self.family and "observations" not in data
        self.declared = 0
        """The states before this one are listed, have an observation or have a row."""
        self.seen: dict[int, int] | None = None

    def model(self) -> Model:
        data = self.data
        tables = self._tables()
        if "observations" in data:
            self.seen = {
                self.states.number(state, ("observations",)): self.observations.number(name, ("observations", state))
                for state, name in document.mapping(data["observations"], ("observations",)).items()
            }
        for table, path in tables.values():
            for name in table:
                self._state(name, (*path, name))
        self.declared = len(self.states)
        rows = {name: self._transitions(table, path) for name, (table, path) in tables.items()}
        initial = self._initial(tables)
        count = len(self.states)
        for name, state in self.states.items():
            if self.seen is not None and state not in self.seen:
                raise DocumentError(f"the state '{name}' has no observation", ("observations",))
        if self.multi:
            self.observations = self.states
        elif self.seen is None and START in self.observations:
            raise DocumentError(f"the observation '{START}' is reserved for the first step", ("transitions",))
        shown = self._state_observations(count)
        seen = None if shown is None else np.array(shown, np.int32)
        labels = {label: self._label(label, names, tables) for label, names in self._section("labels").items()}
        return Model(
            states=tuple(self.states),
            actions=tuple(self.actions),
            observations=tuple(self.observations),
            environments=tuple(
                Environment(
                    name=name,
                    initial=initial[name],
                    transitions=rows[name].transitions(count, seen),
                    labels=Labels({label: own[name] for label, own in labels.items()}),
                )
                for name in tables
            ),
            state_observations=shown,
            multi_environment=self.multi,
            observation_labels={
                label: self._members(names, self.observations, "observation", ("observation_labels", label))
                for label, names in self._section("observation_labels").items()
            },
            priorities=self._priorities(),
            parity=document.one_of(data.get("parity", "min-even"), PARITIES, ("parity",)),
        )

    def strays(self, model: Model) -> list[str]:
        """The states that appear only as successors, which is how a misspelt one looks."""
        unknown = np.arange(len(model.states)) >= self.declared
        for each in model.environments:
            for members in (ints(each.initial), *each.labels.arrays.values()):
                unknown[members] = False
        return [] if model.priorities else [model.states[state] for state in unknown.nonzero()[0].tolist()]

    def _section(self, key: str) -> Mapping[str, Any]:
        return document.mapping(self.data.get(key, {}), (key,))

    def _state_observations(self, count: int) -> Sequence[int] | None:
        if self.multi:
            return tuple(range(count))
        return None if self.seen is None else tuple(self.seen[state] for state in range(count))

    def _tables(self) -> dict[str, tuple[Mapping[str, Any], Path]]:
        if not self.family:
            return {"": (document.mapping(self.data.get("transitions"), ("transitions",)), ("transitions",))}
        if "transitions" in self.data:
            raise DocumentError("a model with 'environments' has no 'transitions'", ("transitions",))
        if not self._section("environments"):
            raise DocumentError("'environments' is empty", ("environments",))
        return {
            document.string(name, ("environments",)): (
                document.mapping(table, ("environments", name)),
                ("environments", name),
            )
            for name, table in self._section("environments").items()
        }

    def _state(self, name: Any, path: Path) -> int:
        if self.seen is None:
            return self.states.number(name, path)
        state = self.states.get(name if type(name) is str else document.string(name, path), -1)
        if state not in self.seen:
            self.states.require_one_form(name, path)
            hint = suggestion(name, self.states) if state < 0 else ""
            raise DocumentError(f"the state '{name}' has no entry in 'observations'{hint}", path)
        return state

    def _transitions(self, given: Mapping[str, Any], path: Path) -> _Table:
        table = _Table()
        for name, actions in given.items():
            table.states.append(self.states[name])
            table.choice_counts.append(len(document.mapping(actions, (*path, name))))
            for action, row in actions.items():
                table.actions.append(self.actions.number(action, path))
                what = f"the probabilities of action '{action}' in state '{name}'"
                weights: dict[Any, float]
                if self.multi or self.seen is not None:
                    weights = self._distribution(row, what, (*path, name, action))
                    table.successors.extend(weights)
                else:
                    weights = self._edges(row, what, (*path, name, action))
                    table.successors.extend(successor for successor, _ in weights)
                    table.observations.extend(seen for _, seen in weights)
                table.edge_counts.append(len(weights))
                table.probabilities.extend(weights.values())
        return table

    def _edges(self, row: Any, what: str, path: Path) -> dict[tuple[int, int], float]:
        if not isinstance(row, list | tuple) or not all(isinstance(edge, Mapping) for edge in row):
            raise DocumentError(
                "without 'observations', each action needs a list of edges with 'to' and 'observation'", path
            )
        uniform = not any("probability" in edge for edge in row)
        weights: dict[tuple[int, int], float] = {}
        for index, edge in enumerate(row):
            here = (*path, index)
            document.known_keys(edge, ("to", "observation", "probability"), here)
            key = (
                self.states.number(edge.get("to"), (*here, "to")),
                self.observations.number(edge.get("observation"), (*here, "observation")),
            )
            if weight := 1 / len(row) if uniform else _weight(edge.get("probability"), (*here, "probability")):
                weights[key] = weights.get(key, 0) + weight
        return _summing_to_one(weights, what, path)

    def _distribution(self, row: Any, what: str, path: Path) -> dict[int, float]:
        weights: dict[int, float] = {}
        if isinstance(row, list | tuple):
            for name in row:
                state = self._state(name, path)
                weights[state] = weights.get(state, 0) + 1 / len(row)
        elif isinstance(row, Mapping):
            for name, value in row.items():
                state = self._state(name, path)
                if weight := value if type(value) is float and TINY <= value <= 1 else _weight(value, (*path, name)):
                    weights[state] = weight
        else:
            raise DocumentError(f"{what} must be a list of states, or map states to numbers", path)
        return _summing_to_one(weights, what, path)

    def _initial(self, environments: Collection[str]) -> dict[str, dict[int, float]]:
        own = self._section("environment_initial")
        _require_environments(own, environments, ("environment_initial",))
        result = {}
        for name in environments:
            path: Path = ("environment_initial", name) if name in own else ("initial",)
            row = own[name] if name in own else self.data.get("initial")
            if not row:
                raise DocumentError("'initial' must name at least one state", path)
            row = [row] if isinstance(row, str) else row
            for state in row if isinstance(row, list | tuple | Mapping) and self.states else ():
                self.states.existing(state, "initial state", path)
            result[name] = self._distribution(row, "the initial probabilities", path)
        return result

    def _label(self, label: Any, names: Any, environments: Collection[str]) -> dict[str, Ints]:
        """Its states in each environment."""

        def members(own: Any, *place: str) -> Ints:
            return ints(sorted(self._members(own, self.states, "state", ("labels", label, *place))))

        document.string(label, ("labels",))
        if self.family and isinstance(names, Mapping):
            _require_environments(names, environments, ("labels", label))
            return {each: members(names.get(each, []), each) for each in environments}
        return dict.fromkeys(environments, members(names))

    @staticmethod
    def _members(names: Any, known: _Names, kind: str, path: Path) -> frozenset[int]:
        names = list(names) if isinstance(names, set | frozenset) else document.sequence(names, path)
        return frozenset(known.existing(name, kind, (*path, index)) for index, name in enumerate(names))

    def _priorities(self) -> tuple[int, ...] | None:
        if "priorities" not in self.data:
            return None
        given = self._section("priorities")
        for name in given:
            self.states.existing(name, "state", ("priorities", name))
        return tuple(document.integer(given.get(name), ("priorities", name)) for name in self.states)


def _require_environments(names: Iterable[str], known: Collection[str], path: Path) -> None:
    for name in names:
        if name not in known:
            raise DocumentError(f"unknown environment '{name}'{suggestion(str(name), known)}", (*path, name))


def _weight(value: Any, path: Path) -> float:
    try:
        return probability(str(value))
    except NumberError as error:
        raise DocumentError(str(error), path) from None


def _summing_to_one(weights: dict[Any, float], what: str, path: Path) -> dict[Any, float]:
    try:
        return normalised(weights, what)
    except NumberError as error:
        raise DocumentError(str(error), path) from None
