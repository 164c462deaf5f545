"""Controllers as JSON, format `synth-controller/1`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, TypeVar

from synth.base._errors import SynthWarning, suggestion
from synth.base._limits import Limits
from synth.formats import _document as document
from synth.formats._document import DocumentError, Path
from synth.model._controller import CONTROLLER_FORMAT, Controller, MealyController, MooreController

_Key = TypeVar("_Key")
_RULE_KEYS = {"mealy": ("node", "observation", "moves"), "moore": ("node", "action", "observation", "next")}


def from_data(data: Any, limits: Limits) -> Controller:
    data = document.mapping(data, ())
    document.one_of(data.get("format", CONTROLLER_FORMAT), [CONTROLLER_FORMAT], ("format",))
    document.known_keys(data, ("format", "shape", "nodes", "start", "actions", "rules", "name", "comment"))
    shape = document.one_of(data.get("shape"), ["mealy", "moore"], ("shape",))
    nodes = document.integer(data.get("nodes"), ("nodes",))
    if not nodes:
        raise DocumentError("a controller has at least one node", ("nodes",))
    limits.require("states", nodes, "nodes of the controller")
    rules = [
        (document.mapping(rule, ("rules", index)), ("rules", index))
        for index, rule in enumerate(document.sequence(data.get("rules"), ("rules",)))
    ]
    _warn_of_unknown_keys(rules, _RULE_KEYS[shape])
    return _mealy(data, nodes, rules) if shape == "mealy" else _moore(data, nodes, rules)


def _warn_of_unknown_keys(rules: list[tuple[Mapping[str, Any], Any]], known: tuple[str, ...]) -> None:
    for key in sorted({key for rule, _ in rules for key in rule}.difference(known, ("name", "comment"))):
        hint = suggestion(key, known) or "; every list of choices is a uniform one"
        message = f"the key '{key}' has no meaning in a controller's rule and is ignored{hint}"
        warnings.warn(message, SynthWarning, stacklevel=2)


def _mealy(data: Mapping[str, Any], nodes: int, rules: list[tuple[Mapping[str, Any], Any]]) -> Controller:
    def move(value: Any, path: Path) -> tuple[str, int]:
        if len(document.sequence(value, path)) != 2:
            raise DocumentError("a move is written [action, next node]", path)
        return document.string(value[0], (*path, 0)), document.integer(value[1], (*path, 1), nodes)

    table: dict[tuple[int, str], tuple[tuple[str, int], ...]] = {}
    for rule, path in rules:
        key = (
            document.integer(rule.get("node"), (*path, "node"), nodes),
            document.string(rule.get("observation"), (*path, "observation")),
        )
        moves = document.sequence(rule.get("moves"), (*path, "moves"))
        _add(table, key, tuple(move(each, (*path, "moves", index)) for index, each in enumerate(moves)), path)
    return MealyController(nodes, document.integer(data.get("start", 0), ("start",), nodes), table)


def _moore(data: Mapping[str, Any], nodes: int, rules: list[tuple[Mapping[str, Any], Any]]) -> Controller:
    start = {
        observation: document.integer(node, ("start", observation), nodes)
        for observation, node in document.mapping(data.get("start"), ("start",)).items()
    }
    actions = document.sequence(data.get("actions"), ("actions",))
    if len(actions) != nodes:
        raise DocumentError(f"'actions' needs one list for each of the {nodes} nodes", ("actions",))
    table: dict[tuple[int, str, str], tuple[int, ...]] = {}
    for rule, path in rules:
        key = (
            document.integer(rule.get("node"), (*path, "node"), nodes),
            document.string(rule.get("action"), (*path, "action")),
            document.string(rule.get("observation"), (*path, "observation")),
        )
        following = document.sequence(rule.get("next"), (*path, "next"))
        _add(table, key, tuple(document.integer(each, (*path, "next"), nodes) for each in following), path)
    named = tuple(tuple(document.strings(each, ("actions", node))) for node, each in enumerate(actions))
    return MooreController(nodes, start, named, table)


def _add(table: dict[_Key, Any], key: _Key, choices: Any, path: Path) -> None:
    if key in table:
        raise DocumentError(f"a second rule for {key}; put all the choices in one rule", path)
    table[key] = choices
