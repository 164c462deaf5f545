"""Models as JSON, format `synth-model/1`. It holds every model without loss."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from synth.base._errors import suggestion
from synth.base._limits import Limits
from synth.formats import _document as document
from synth.formats._document import DocumentError, Path
from synth.formats._numbers import NumberError, normalised, probability
from synth.formats._source import Source
from synth.model._model import PARITIES, START, TINY, Environment, Model, edge_count, spelling
from synth.model._model_data import MODEL_FORMAT
from synth.model._transitions import Edge, Transitions
from synth.model._views import Labels

_KEYS = (
    *("format", "initial", "observations", "transitions", "environments", "labels", "priorities", "parity"),
    *("states", "actions", "observation_names", "observation_labels", "environment_initial"),
    *("name", "description", "comment"),
)


def read(source: Source) -> Model:
    return document.read_document(source.text, source.file, source.limits, lambda data: from_data(data, source.limits))


def write(model: Model) -> tuple[str, list[str]]:
    return document.dumps(model.to_json()), []


def from_data(data: Any, limits: Limits) -> Model:
    data = document.mapping(data, ())
    document.one_of(data.get("format", MODEL_FORMAT), [MODEL_FORMAT], ("format",))
    document.known_keys(data, _KEYS)
    model = _Reader(data).model()
    limits.require("states", max(len(model.states), len(model.actions), len(model.observations)), "names")
    limits.require("edges", edge_count(model), "edges")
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


class _Reader:
    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data = data
        self.states = _Names(document.strings(data.get("states", []), ("states",)))
        self.actions = _Names(document.strings(data.get("actions", []), ("actions",)))
        self.observations = _Names(document.strings(data.get("observation_names", []), ("observation_names",)))
        self.multi = "environments" in data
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
        rows = {name: self._transitions(table, path) for name, (table, path) in tables.items()}
        initial = self._initial(list(tables))
        count = len(self.states)
        for name, state in self.states.items():
            if self.seen is not None and state not in self.seen:
                raise DocumentError(f"the state '{name}' has no observation", ("observations",))
        if self.multi:
            self.observations = self.states
        elif self.seen is None and START in self.observations:
            raise DocumentError(f"the observation '{START}' is reserved for the first step", ("transitions",))
        return Model(
            states=tuple(self.states),
            actions=tuple(self.actions),
            observations=tuple(self.observations),
            environments=tuple(
                Environment(
                    name=name,
                    initial=initial[name],
                    transitions=Transitions.of([rows[name].get(state, {}) for state in range(count)]),
                    labels=Labels(self._labels(name, tables)),
                )
                for name in tables
            ),
            state_observations=self._state_observations(count),
            multi_environment=self.multi,
            observation_labels={
                label: self._members(names, self.observations, "observation", ("observation_labels", label))
                for label, names in self._section("observation_labels").items()
            },
            priorities=self._priorities(),
            parity=document.one_of(data.get("parity", "min-even"), PARITIES, ("parity",)),
        )

    def _section(self, key: str) -> Mapping[str, Any]:
        return document.mapping(self.data.get(key, {}), (key,))

    def _state_observations(self, count: int) -> Sequence[int] | None:
        if self.multi:
            return tuple(range(count))
        return None if self.seen is None else tuple(self.seen[state] for state in range(count))

    def _tables(self) -> dict[str, tuple[Mapping[str, Any], Path]]:
        if not self.multi:
            return {"": (document.mapping(self.data.get("transitions"), ("transitions",)), ("transitions",))}
        for key in ("transitions", "observations"):
            if key in self.data:
                raise DocumentError(f"a model with 'environments' has no '{key}'", (key,))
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

    def _transitions(self, table: Mapping[str, Any], path: Path) -> dict[int, dict[int, Sequence[Edge]]]:
        return {
            self.states[name]: {
                self.actions.number(action, path): self._edges(row, (*path, name, action))
                for action, row in document.mapping(actions, (*path, name)).items()
            }
            for name, actions in table.items()
        }

    def _edges(self, row: Any, path: Path) -> Sequence[Edge]:
        what = f"the probabilities of action '{path[-1]}' in state '{path[-2]}'"
        if self.multi:
            return tuple([(state, state, p) for state, p in self._distribution(row, what, path).items()])
        if (seen := self.seen) is not None:
            return tuple([(state, seen[state], p) for state, p in self._distribution(row, what, path).items()])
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
        return tuple([(to, seen, p) for (to, seen), p in _summing_to_one(weights, what, path).items()])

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

    def _initial(self, environments: list[str]) -> dict[str, dict[int, float]]:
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

    def _labels(self, environment: str, environments: Iterable[str]) -> dict[str, frozenset[int]]:
        labels = {}
        for label, names in self._section("labels").items():
            path: Path = ("labels", document.string(label, ("labels",)))
            if self.multi and isinstance(names, Mapping):
                _require_environments(names, environments, path)
                names, path = names.get(environment, []), (*path, environment)
            labels[label] = self._members(names, self.states, "state", path)
        return labels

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


def _require_environments(names: Iterable[str], known: Iterable[str], path: Path) -> None:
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
