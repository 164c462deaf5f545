"""Reads Storm's explicit format, for POMDPs, MDPs and Markov chains."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from synth.formats._choices import UNLABELLED, action_number
from synth.formats._numbers import NumberError, normalised, probability
from synth.formats._source import Source
from synth.model._model import Environment, Model
from synth.model._transitions import Edge, Transitions
from synth.model._views import Labels

_REWARDS = r"(?:\s*\[[^\]]*\])?"
_STATE = re.compile(rf"state\s+([0-9]{{1,18}}){_REWARDS}(?:\s*\{{\s*([0-9]{{1,18}})\s*\}}|(?!\S)){_REWARDS}(.*)")
_LABEL = re.compile(r'"([^"]*)"|(\S+)')
_HEADERS = ("type", "value_type", "parameters", "placeholders", "reward_models", "nr_states", "nr_choices")


def read(source: Source) -> Model:
    lines = (
        (number, text)
        for number, line in enumerate(source.text.split("\n"), 1)
        if (text := line.strip()) and not text.startswith("//")
    )
    reader = _Reader(source, _header(source, lines))
    number = 1
    try:
        for number, text in lines:
            if text[0].isdigit():
                reader.edge(text, number)
            elif text.startswith("state"):
                reader.state(text, number)
            elif text.split(maxsplit=1)[0] == "action":
                reader.action(text, number)
            else:
                raise source.error(f"expected 'state', 'action' or a successor, found '{text[:40]}'", number)
    except NumberError as error:
        raise source.error(str(error), number) from None
    return reader.model(number)


def _header(source: Source, lines: Iterator[tuple[int, str]]) -> dict[str, tuple[int, list[str]]]:
    """Each section before `@model`, with its line and its content."""
    sections: dict[str, tuple[int, list[str]]] = {}
    content = None
    number = 1
    for number, text in lines:
        if text == "@model":
            return sections
        if text.startswith("@"):
            name, *rest = re.split(r"[:\s]+", text[1:], maxsplit=1)
            if name not in _HEADERS or name in sections:
                raise source.error(f"unknown or repeated section '@{name}'", number)
            content = [each for each in rest if each]
            sections[name] = (number, content)
        elif content is None:
            raise source.error(f"expected '@type', found '{text[:40]}'", number)
        else:
            content.append(text)
    raise source.error("the file has no '@model' section", number)


class _Reader:
    def __init__(self, source: Source, header: dict[str, tuple[int, list[str]]]) -> None:
        self.source = source
        self.header = header
        line, kind = header.get("type", (1, []))
        if kind not in (["POMDP"], ["MDP"], ["DTMC"]):
            raise source.error(f"'@type' must be POMDP, MDP or DTMC, not '{' '.join(kind)}'", line)
        self.partial = kind == ["POMDP"]
        line, parameters = header.get("parameters", (1, []))
        if parameters:
            raise source.error("parametric models are not supported; give the parameters values", line)
        pairs = (text.partition(":") for text in header.get("placeholders", (1, []))[1])
        self.placeholders = {name.strip(): value.strip() for name, _, value in pairs}
        source.require("states", self._count("nr_states") or 0, "states", header.get("nr_states", (1,))[0])
        self.actions: dict[str, int] = {}
        self.sights: list[int] = []
        self.labels: dict[str, set[int]] = {}
        self.rows: list[dict[int, tuple[int, dict[int, float]]]] = []
        self.row: dict[int, float] | None = None
        self.edges = 0

    def _count(self, section: str) -> int | None:
        if section not in self.header:
            return None
        line, content = self.header[section]
        if not re.fullmatch("[0-9]{1,18}", " ".join(content)):
            raise self.source.error(f"'@{section}' needs one whole number", line)
        return int(content[0])

    def state(self, text: str, line: int) -> None:
        match, state = _STATE.fullmatch(text.partition(" //")[0]), len(self.rows)
        if not match or int(match[1]) != state:
            raise self.source.error(f"expected 'state {state}', found '{text[:40]}'", line)
        if self.partial and match[2] is None:
            raise self.source.error(f"state {state} of a POMDP needs an observation, such as {{0}}", line)
        self.source.require("states", state + 1, "states", line)
        self.source.require("edges", self.edges, "edges so far", line)
        self.sights.append(int(match[2]) if self.partial else state)
        for quoted, plain in _LABEL.findall(match[3]):
            self.labels.setdefault(quoted or plain, set()).add(state)
        self.rows.append({})
        self.row = None

    def action(self, text: str, line: int) -> None:
        if not self.rows:
            raise self.source.error("an action stands before the first state", line)
        label = re.split(r"\s\[|\s//", text.removeprefix("action"))[0].strip() or UNLABELLED
        self.row = {}
        self.rows[-1][action_number(label, self.actions, self.rows[-1])] = (line, self.row)

    def edge(self, text: str, line: int) -> None:
        target, colon, value = text.partition(":")
        target, value = target.rstrip(), value.partition("//")[0].strip()
        if self.row is None:
            raise self.source.error("a successor stands before any action", line)
        if not (colon and target.isascii() and target.isdigit() and len(target) < 19):
            raise self.source.error(f"expected 'successor : probability', found '{text[:40]}'", line)
        if weight := probability(self.placeholders.get(value, value)):
            self.row[int(target)] = self.row.get(int(target), 0) + weight
            self.edges += 1

    def model(self, last_line: int) -> Model:
        count = len(self.rows)
        self.source.require("edges", self.edges, "edges", last_line)
        for section, found in (("nr_states", count), ("nr_choices", sum(map(len, self.rows)))):
            if self._count(section) not in (None, found):
                cause = f"'@{section}' says {self._count(section)}, but the file has {found}; is it cut off?"
                raise self.source.error(cause, last_line)
        initial = sorted(self.labels.get("init", ()))
        if not initial:
            raise self.source.error("no state has the label 'init'", last_line)
        observations = {sight: index for index, sight in enumerate(sorted(set(self.sights)))}
        seen = tuple(observations[sight] for sight in self.sights)
        names = tuple(self.actions)

        def edges(state: int, action: int, line: int, row: dict[int, float]) -> Sequence[Edge]:
            try:
                row = normalised(row, f"the probabilities of action '{names[action]}' in state {state}")
            except NumberError as error:
                raise self.source.error(str(error), line) from None
            if max(row) >= count:
                raise self.source.error(f"the successor {max(row)} does not exist: there are {count} states", line)
            return tuple([(successor, seen[successor], p) for successor, p in row.items()])

        environment = Environment(
            name="",
            initial=dict.fromkeys(initial, 1 / len(initial)),
            transitions=Transitions.of(
                [
                    {action: edges(state, action, *row) for action, row in rows.items()}
                    for state, rows in enumerate(self.rows)
                ]
            ),
            labels=Labels({name: frozenset(members) for name, members in self.labels.items()}),
        )
        return Model(
            states=tuple(map(str, range(count))),
            actions=names,
            observations=tuple(map(str, observations)),
            environments=(environment,),
            state_observations=seen,
        )
