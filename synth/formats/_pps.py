"""Reads the format of the PPS solver (Chatterjee, Chmelík, Gupta and Kanodia): supports and min-even priorities."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator

import numpy as np

from synth.base._arrays import Ints, grouped, ints, offsets, spans
from synth.base._errors import suggestion
from synth.formats._source import Source
from synth.model._model import Environment, Model
from synth.model._transitions import Transitions
from synth.model._views import Labels

_RECORD = re.compile(r"(\w+)\s*:\s*\[(.*)\]", re.DOTALL)
_TRANSITION = re.compile(r"([^,{}]*),([^,{}]*),\s*\{([^{}]*)\}\s*")
_KINDS = ("NAME", "OBSERVATIONS", "STATES", "ACTIONS", "TRANSITIONS")


def read(source: Source) -> Model:
    records: dict[str, list[tuple[str, int]]] = {kind: [] for kind in _KINDS}
    for kind, body, line in _records(source):
        records[kind].append((body, line))
    for kind in ("OBSERVATIONS", "STATES", "ACTIONS"):
        if len(records[kind]) != 1:
            line = records[kind][1][1] if records[kind] else 1
            raise source.error(f"the file needs exactly one {kind} record, and has {len(records[kind])}", line)
    observations = _declared(source, *records["OBSERVATIONS"][0])
    actions = _declared(source, *records["ACTIONS"][0])

    states: dict[str, int] = {}
    seen, priorities, initial = [], [], []
    for (name, priority, observation, start), line in _states(source, *records["STATES"][0]):
        if name in states:
            raise source.error(f"the state '{name}' is declared twice", line)
        if start == "T":
            initial.append(len(states))
        states[name] = len(states)
        priorities.append(int(priority))
        seen.append(_find(source, observations, "observation", observation, line))
    source.require("states", len(states), "states", records["STATES"][0][1])
    if not initial:
        raise source.error("no state is marked T, as initial", records["STATES"][0][1])

    transitions = _transitions(source, records["TRANSITIONS"], states, actions, ints(seen))
    environment = Environment(
        name="",
        initial=dict.fromkeys(initial, 1 / len(initial)),
        transitions=transitions,
        labels=Labels({}),
    )
    return Model(
        states=tuple(states),
        actions=tuple(actions),
        observations=tuple(observations),
        environments=(environment,),
        state_observations=tuple(seen),
        priorities=tuple(priorities),
    )


def _transitions(
    source: Source, records: list[tuple[str, int]], states: dict[str, int], actions: dict[str, int], seen: Ints
) -> Transitions:
    choices: dict[int, int] = {}
    first, targets = array("q", [0]), array("i")
    for body, line in records:
        match = _TRANSITION.fullmatch(body)
        if not match or not (names := _items(match[3])):
            raise source.error("a transition is written [state, action, {successor; ...}]", line)
        key = _find(source, states, "state", match[1].strip(), line) * len(actions)
        key += _find(source, actions, "action", match[2].strip(), line)
        successors = [_find(source, states, "state", name, line) for name in dict.fromkeys(names)]
        if (choice := choices.setdefault(key, len(choices))) == len(first) - 1:
            targets.extend(successors)
            first.append(len(targets))
            source.require("edges", len(targets), "edges so far", line)
        elif set(targets[first[choice] : first[choice + 1]]) != set(successors):
            raise source.error(f"action '{match[2].strip()}' of state '{match[1].strip()}' is given twice", line)
    state, action = np.divmod(ints(choices), len(actions))
    first_choice, order = grouped(state, len(states))
    edges, sizes = spans(np.asarray(first), order)
    successor = np.asarray(targets)[edges]
    sights = seen.astype(np.int32)[successor]
    return Transitions(
        first_choice, action[order].astype(np.int32), offsets(sizes), successor, sights, (1 / sizes).repeat(sizes)
    )


def _records(source: Source) -> Iterator[tuple[str, str, int]]:
    line = 1
    for piece in source.text.split("#"):
        if record := piece.strip():
            first = line + piece.count("\n", 0, piece.index(record[0]))
            match = _RECORD.fullmatch(record)
            if not match or (match[1].upper() != "NAME" and "]" in match[2]):
                raise source.error(f"expected a record 'KIND: [...] #', found '{record[:40]}'", first)
            if match[1].upper() not in _KINDS:
                raise source.error(f"unknown record '{match[1]}'{suggestion(match[1], _KINDS)}", first)
            yield match[1].upper(), match[2], first
        line += piece.count("\n")


def _items(text: str) -> list[str]:
    return [name for item in text.replace(";", ",").split(",") if (name := item.strip())]


def _declared(source: Source, body: str, line: int) -> dict[str, int]:
    names = dict.fromkeys(_items(body))
    source.require("states", len(names), "names", line)
    return {name: index for index, name in enumerate(names)}


def _states(source: Source, body: str, line: int) -> Iterator[tuple[list[str], int]]:
    *pieces, rest = body.split("}")
    for piece in pieces:
        line += piece.count("\n")
        before, _, inside = piece.partition("{")
        fields = _items(inside)
        if _items(before) or len(fields) != 4 or not re.fullmatch("[0-9]{1,9} [TF]", f"{fields[1]} {fields[3]}"):
            found = piece.strip(" ,;\n\t")[:60]
            raise source.error(f"a state is written {{name; priority; observation; T or F}}, not '{found}}}'", line)
        yield fields, line
    if _items(rest):
        raise source.error(f"unexpected '{rest.strip()[:40]}' after the last state", line)


def _find(source: Source, known: dict[str, int], kind: str, name: str, line: int) -> int:
    if name not in known:
        raise source.error(f"unknown {kind} '{name}'{suggestion(name, known)}", line)
    return known[name]
