"""Reads Storm's explicit format, for POMDPs, MDPs and Markov chains.

The numbers of states, successors and observations are scanned in bulk. What else a line holds is parsed once for all
the lines of a block that share it.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.base._arrays import Flags, Ints, distinct, grouped, ints, offsets, sorted_set
from synth.formats._choices import action_numbers
from synth.formats._numbers import NumberError, decimals, probability
from synth.formats._rows import RowError, checked, row_of
from synth.formats._scanning import ODD_BLANK, Lines, blocks
from synth.formats._source import Source
from synth.model._model import Environment, Model
from synth.model._transitions import Transitions
from synth.model._views import Labels, Names, Numbers, numerals, numerals_of

_REWARDS = r"(?:\s*\[(?:[^\[\]]|\[[^\]]*\])*+\])?"
_AFTER_STATE = re.compile(rf"{_REWARDS}(?:\s*\{{\s*([0-9]{{1,18}})\s*\}}|(?!\S)){_REWARDS}(.*)")
_AFTER_ACTION = re.compile(r"\s\[|\s//")
_LABEL = re.compile(r'"([^"]*)"|(\S+)')
_INTERVAL = re.compile(r"\[([^,]*),([^,]*)\]")
_OPENING = re.compile(r"^[^\S\n]*(?:state|action)?[^\S\n]*[0-9]*[^\S\n]*", re.MULTILINE)
_HEADERS = ("type", "value_type", "parameters", "placeholders", "reward_models", "nr_states", "nr_choices")

_Header = dict[str, tuple[int, list[str]]]


def read(source: Source) -> Model:
    header, line, start = _header(source)
    reader = _Reader(source, header, line)
    for block in blocks(source.text, start):
        reader.scan(block)
    return reader.model()


def _header(source: Source) -> tuple[_Header, int, int]:
    """Each section before `@model` with its line and its content; then the line of `@model`, and where it ends."""
    sections: _Header = {}
    content, last = None, 1
    for number, line in enumerate(re.finditer(r".*\n?", source.text), 1):
        if not (text := line[0].strip()) or text.startswith("//"):
            continue
        last = number
        if text == "@model":
            return sections, number, line.end()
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
    raise source.error("the file has no '@model' section", last)


class _Block(Lines):
    """Collects the faults that each pass finds, so that the earliest is the one reported."""

    def __init__(self, text: str) -> None:
        if not text.isascii() and ODD_BLANK.search(text):
            text = _OPENING.sub(lambda found: ODD_BLANK.sub(" ", found[0]), text)
        super().__init__(text)
        self._text = text
        self.heads = self.after_blanks(self.starts)
        self.faults: list[tuple[int, str]] = []

    def refuse(self, lines: Ints, wrong: Flags, cause: Callable[[int], str]) -> None:
        if wrong.any():
            index = int(wrong.argmax())
            self.faults.append((int(lines[index]), cause(index)))

    def expect(self, lines: Ints, wrong: Flags, expected: Callable[[int], str]) -> None:
        def cause(index: int) -> str:
            found = self._text.split("\n")[lines[index]].strip()
            return f"expected {expected(index)}, found '{found[:40]}'"

        self.refuse(lines, wrong, cause)


class _Reader:
    def __init__(self, source: Source, header: _Header, model_line: int) -> None:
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
        self.last_line, self.next_line = model_line, model_line + 1
        self.states = self.choices = self.edges = 0
        self.in_choice = self.has_intervals = False
        self.choice_labels: dict[str, int] = {}
        self.labels: dict[str, list[Ints]] = defaultdict(list)
        self.columns: dict[str, list[NDArray[Any]]] = defaultdict(list)
        """Each in one piece for each block."""

    def _count(self, section: str) -> int | None:
        if section not in self.header:
            return None
        line, content = self.header[section]
        if not re.fullmatch("[0-9]{1,18}", " ".join(content)):
            raise self.source.error(f"'@{section}' needs one whole number", line)
        return int(content[0])

    def scan(self, text: str) -> None:
        block = _Block(text)
        lines = np.flatnonzero((block.heads < block.ends) & ~block.reads(block.heads, b"//"))
        heads = block.heads[lines]
        is_edge, is_state = block.byte[heads] - np.uint8(ord("0")) < 10, block.reads(heads, b"state")
        is_action = block.reads(heads, b"action") & (block.byte[heads + 6] <= ord(" "))
        block.expect(lines, ~(is_edge | is_state | is_action), lambda _: "'state', 'action' or a successor")
        in_choice = np.append(self.in_choice, ~is_state)
        block.refuse(lines, is_edge & ~in_choice[:-1], lambda _: "a successor stands before any action")
        if not self.states:
            block.refuse(lines[:1], is_action[:1], lambda _: "an action stands before the first state")
        self._scan_states(block, lines[is_state])
        self._scan_actions(block, lines[is_action])
        self._scan_edges(block, lines[is_edge])
        if block.faults:
            line, cause = min(block.faults, key=lambda fault: fault[0])
            raise self.source.error(cause, self.next_line + line)
        choices, edges = self.choices + offsets(is_action), self.edges + offsets(is_edge)
        self.columns["first_choice"].append(choices[:-1][is_state])
        self.columns["first_edge"].append(edges[:-1][is_action])
        self.states += int(is_state.sum())
        self.choices, self.edges, self.in_choice = int(choices[-1]), int(edges[-1]), bool(in_choice[-1])
        self.last_line = self.next_line + int(lines[-1]) if len(lines) else self.last_line
        self.next_line += len(block.ends)
        self.source.require("states", self.states, "states so far", self.last_line)
        self.source.require("edges", max(self.edges, self.choices), "edges so far", self.last_line)

    def _scan_states(self, block: _Block, lines: Ints) -> None:
        states, keyword_end = self.states + np.arange(len(lines)), block.heads[lines] + len("state")
        number_start = block.after_blanks(keyword_end)
        numbers, rest = block.numbers(number_start)
        # An observation that follows at once is scanned here and leaves `{0}`, so that the rests are much alike.
        brace = block.after_blanks(rest)
        sights, closing = block.numbers(brace + 1)
        cut = block.reads(brace, b"{") & (sights >= 0) & block.reads(closing, b"}")
        rest[cut] = closing[cut] - 2
        block.byte[rest[cut]], block.byte[rest[cut] + 1] = b"{0"
        texts, which = block.texts(rest, block.ends[lines])
        matches = [_AFTER_STATE.fullmatch(text.partition(" //")[0]) for text in texts]
        wrong = (numbers != states) | (number_start == keyword_end) | np.array([not m for m in matches], bool)[which]
        block.expect(lines, wrong, lambda index: f"'state {states[index]}'")
        if self.partial:
            sights = np.where(cut, sights, ints(int(m[1]) if m and m[1] else -1 for m in matches)[which])
            block.refuse(
                lines, sights < 0, lambda i: f"state {states[i]} of a POMDP needs an observation, such as {{0}}"
            )
            self.columns["sight"].append(sights)
        first, members = grouped(which, len(texts))
        for index, match in enumerate(matches):
            for quoted, plain in _LABEL.findall(match[2] if match else ""):
                self.labels[quoted or plain].append(states[members[first[index] : first[index + 1]]])

    def _scan_actions(self, block: _Block, lines: Ints) -> None:
        texts, which = block.texts(block.heads[lines] + len("action"), block.ends[lines])
        known = self.choice_labels
        labels = ints(known.setdefault(_AFTER_ACTION.split(text, 1)[0].strip(), len(known)) for text in texts)
        self.columns["label"].append(labels.astype(np.int32)[which])
        self.columns["line"].append(lines + self.next_line)

    def _scan_edges(self, block: _Block, lines: Ints) -> None:
        successors, after = block.numbers(block.heads[lines])
        colon, ends = block.after_blanks(after), block.ends[lines]
        wrong = (successors < 0) | (block.byte[colon] != ord(":"))
        block.expect(lines, wrong, lambda _: "'successor : probability'")
        texts, which = block.texts(np.where(wrong, ends, colon + 1), ends)
        lower = decimals(texts)
        upper = lower.copy()
        for index in np.flatnonzero(np.isnan(lower)).tolist():
            try:
                lower[index], upper[index] = self._bounds(texts[index])
            except NumberError as error:
                block.faults.append((int(lines[(which == index).argmax()]), str(error)))
                break
        intervals = bool((lower != upper).any())
        self.has_intervals |= intervals
        self.columns["successor"].append(successors.astype(np.int32) if (successors < 2**31).all() else successors)
        self.columns["lower"].append(lower[which])
        self.columns["upper"].append(upper[which] if intervals else self.columns["lower"][-1])

    def _bounds(self, text: str) -> tuple[float, float]:
        value = text.partition("//")[0].strip()
        value = self.placeholders.get(value, value)
        if interval := _INTERVAL.fullmatch(value):
            return probability(interval[1].strip()), probability(interval[2].strip())
        return probability(value), probability(value)

    def _column(self, name: str, *last: int) -> NDArray[Any]:
        return np.concatenate([*self.columns.pop(name), np.array(last, np.int32)])

    def model(self) -> Model:
        for section, found in (("nr_states", self.states), ("nr_choices", self.choices)):
            if self._count(section) not in (None, found):
                cause = f"'@{section}' says {self._count(section)}, but the file has {found}; is it cut off?"
                raise self.source.error(cause, self.last_line)
        if "init" not in self.labels:
            raise self.source.error("no state has the label 'init'", self.last_line)
        labels = {name: sorted_set(np.concatenate(pieces)) for name, pieces in self.labels.items()}
        sights, seen = distinct(self._column("sight") if self.partial else np.arange(self.states))
        actions: dict[str, int] = {}
        try:
            transitions = self._transitions(seen, actions)
        except RowError as error:
            raise self.source.error(str(error), int(self._column("line")[error.row])) from None
        self.source.require("states", len(actions), "actions", self.last_line)
        initial = dict.fromkeys(labels["init"].tolist(), 1 / len(labels["init"]))
        return Model(
            states=Names(self.states, numerals),
            actions=tuple(actions),
            observations=Names(len(sights), partial(numerals_of, sights)),
            environments=(Environment(name="", initial=initial, transitions=transitions, labels=Labels(labels)),),
            state_observations=Numbers(seen),
        )

    def _transitions(self, seen: Ints, actions: dict[str, int]) -> Transitions:
        first_choice, first_edge = self._column("first_choice", self.choices), self._column("first_edge", self.edges)
        action = action_numbers(first_choice, self._column("label"), list(self.choice_labels), actions)
        upper = self._column("upper") if self.has_intervals else None
        self.columns.pop("upper", None)
        successor, lower = self._column("successor"), self._column("lower")
        if (beyond := (successor >= self.states) & ((lower if upper is None else upper) > 0)).any():
            cause = f"the successor {successor[beyond.argmax()]} does not exist: there are {self.states} states"
            raise RowError(cause, row_of(first_edge, beyond.argmax()))
        successor = successor.clip(max=self.states - 1).astype(np.int32, copy=False)
        written = Transitions(first_choice, action, first_edge, successor, seen[successor], lower)
        return checked(written, upper, list(actions), self.source.file)
