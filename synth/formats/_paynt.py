"""Reads PAYNT's controller JSON: tables of actions and updates, by node and by the number of an observation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from synth.formats import _document as document
from synth.formats._choices import UNLABELLED
from synth.formats._document import DocumentError, Path
from synth.model._controller import Controller, MealyController
from synth.model._model import START, Model

Column = tuple[str | None, Mapping[str, str]]
"""The model's observation, if there is one, and its names for the actions that PAYNT named otherwise."""

_BEFORE_ANY = "__no_obs__"


def from_data(data: Mapping[str, Any], model: Model | None, spec: str) -> Controller:
    nodes = document.integer(data.get("num_nodes"), ("num_nodes",))
    count = document.integer(data.get("num_observations"), ("num_observations",))
    actions, updates = (_table(data, key, nodes, count) for key in ("action_function", "update_function"))
    if not nodes:
        raise DocumentError("a controller has at least one node", ("num_nodes",))
    action_names = document.strings(
        data.get("action_labels", list(model.actions) if model else None), ("action_labels",)
    )
    labels = (
        document.strings(data["observation_labels"], ("observation_labels",)) if "observation_labels" in data else None
    )
    cassandra = labels is not None and _BEFORE_ANY in labels
    columns = (
        _cassandra(labels or (), count, action_names, model) if cassandra else _observations(labels, count, model, spec)
    )
    rules: dict[tuple[int, str], tuple[tuple[str, int], ...]] = {}
    for column, (observation, renamed) in enumerate(columns):
        for node in range(nodes if observation is not None else 0):
            played = _support(actions[node][column], len(action_names), ("action_function", node, column))
            following = _support(updates[node][column], nodes, ("update_function", node, column))
            names = [renamed.get(action_names[each], action_names[each]) for each in played]
            if moves := tuple(
                (name, each) for name in names for each in following if not model or name in model.actions
            ):
                rules[node, observation or ""] = moves
    if labels and cassandra:  # PAYNT spends one step, and one update, on drawing the initial state
        drawing = labels.index(_BEFORE_ANY) - 1
        starts = _support(updates[0][drawing], nodes, ("update_function", 0, drawing))
        first = tuple(move for node in starts for move in rules.get((node, START), ()))
        rules = {(0, START): first} | {key: moves for key, moves in rules.items() if key[1] != START}
    return MealyController(nodes, 0, rules)


def _table(data: Mapping[str, Any], key: str, nodes: int, count: int) -> list[list[Any]]:
    rows = [
        list(document.sequence(row, (key, node))) for node, row in enumerate(document.sequence(data.get(key), (key,)))
    ]
    if len(rows) != nodes or any(len(row) != count for row in rows):
        raise DocumentError(f"'{key}' needs {nodes} rows of {count} entries", (key,))
    return rows


def _support(cell: Any, below: int, path: Path) -> list[int]:
    """One index, or a distribution over indices."""
    if not isinstance(cell, dict):
        return [] if cell is None else [document.integer(cell, path, below)]
    return [
        document.integer(int(key) if key.isdecimal() else key, path, below) for key, weight in cell.items() if weight
    ]


def _observations(labels: Sequence[str] | None, count: int, model: Model | None, spec: str) -> Sequence[Column]:
    names = list(map(str, range(count))) if labels is None else labels
    unnamed = {"__no_label__": UNLABELLED}
    if model is None:
        return [(name, unnamed) for name in names]
    if len(set(names)) == count and set(names) <= set(model.observations):
        return [(name, unnamed) for name in names]
    if model._prism is not None:
        from synth.formats.prism._storm_numbering import paynt_observations

        if found := paynt_observations(model, spec, labels, count):
            return found
    elif labels is None and count == len(model.observations):
        return [(name, unnamed) for name in model.observations]
    raise _unmatched(count)


def _cassandra(labels: Sequence[str], count: int, actions: Sequence[str], model: Model | None) -> Sequence[Column]:
    """PAYNT adds its own observations after the file's. It writes action 0 as `(a0)`, and observation 0 as `o0`."""

    def ours(name: str, known: Sequence[str]) -> str:
        return name[1:] if name not in known and name[1:].isdigit() and name[1:] in known else name

    own = labels[: max(0, labels.index(_BEFORE_ANY) - 1)]
    observations = [ours(name, model.observations if model else ()) for name in own]
    if len(labels) != count or not own or (model and observations != list(model.observations)):
        raise _unmatched(count)
    renamed = {name: ours(name[1:-1], model.actions if model else ()) for name in actions}
    return [(name, renamed) for name in (*observations, None, START)]


def _unmatched(count: int) -> DocumentError:
    return DocumentError(
        f"the {count} observations of this PAYNT controller cannot be matched with those of the model; "
        "give the same model file, constants and property as PAYNT had",
        ("observation_labels",),
    )
