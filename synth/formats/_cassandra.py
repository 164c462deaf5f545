"""Reads Cassandra's POMDP format and its dialects.

The `T` and `O` statements are first parsed into writes and their cost is added up; only then are they applied,
in order, so that the last write to a cell wins. Sums are checked once, at the end.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

from synth.base._errors import plural, suggestion
from synth.formats._cassandra_syntax import KEYWORDS, Statement, Tokens, is_index
from synth.formats._numbers import NUMBER, NumberError, normalised, probability
from synth.formats._source import Source
from synth.model._model import START, TINY, Environment, Model
from synth.model._transitions import Edge, Transitions
from synth.model._views import Labels

_Row = dict[int, float]
_Key = tuple[int, ...]
_AXES = {
    "T": ("actions", "states", "states"),
    "O": ("actions", "states", "observations"),
    "OO": ("actions", "states", "states", "observations"),
}


class _Write(NamedTuple):
    """Sets whole rows, or one column of them."""

    keys: list[Sequence[int]]
    row: _Row | None
    column: int
    value: float
    position: int


_Cell = tuple[_Key, int, float, int]
"""The commonest write by far, kept light: (row, column, value, position)."""


class _Table:
    """Rows that one statement wrote are shared until one of them is changed."""

    def __init__(self, writes: list[_Write | _Cell]) -> None:
        self.rows: dict[_Key, _Row] = {}
        self.written_at: dict[_Key, int] = {}
        own: set[_Key] = set()
        for write in writes:
            if isinstance(write, _Write):
                keys, row, column, value, position = write
                selected: Iterable[_Key] = product(*keys)
            else:
                key, column, value, position = write
                selected, row = (key,), None
            for key in selected:
                self.written_at[key] = position
                if row is not None:
                    self.rows[key] = row
                    own.discard(key)
                    continue
                if key not in own:
                    self.rows[key] = dict(self.rows.get(key, {}))
                    own.add(key)
                if value:
                    self.rows[key][column] = value
                else:
                    self.rows[key].pop(column, None)


def read(source: Source) -> Model:
    return _Reader(source).model()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = Tokens(source)
        self.words = self.tokens.words
        self.statements = self.tokens.statements()
        self.cells = 0
        self.by_keyword: dict[str, list[Statement]] = {}
        for statement in self.statements:
            self.by_keyword.setdefault(statement.keyword, []).append(statement)
            if statement.keyword not in _AXES:
                self._check_colons(statement)
        declared = {kind: self._declaration(kind) for kind in ("states", "actions", "observations")}
        self.names = {kind: self._names(statement) for kind, statement in declared.items()}
        self.index = {kind: {name: i for i, name in enumerate(names)} for kind, names in self.names.items()}
        self.declared_at = declared["states"].head
        if START in self.index["observations"]:
            raise self.tokens.error(f"the observation '{START}' is reserved", declared["observations"].head)
        self.start = self._start()
        self.by_source = "OO" in self.by_keyword

    def model(self) -> Model:
        writes: dict[str, list[_Write | _Cell]] = {"T": [], "O": []}
        for statement in self.statements:
            if cell := self._cell(statement):
                writes[statement.keyword].append(cell)
            elif statement.keyword in _AXES:
                self._check_colons(statement)
                writes[statement.keyword[0]] += self._writes(statement)
            elif statement.keyword == "R":
                self._check_reward(statement)
        transitions = self._edges(_Table(writes["T"]), _Table(writes["O"]))
        atoms: dict[str, frozenset[int]] = {}
        for statement in self._all("atom"):
            label = f"p{int(statement.argument)}"
            atoms[label] = atoms.get(label, frozenset()).union(self._listed("observations", statement))
        return Model(
            states=self.names["states"],
            actions=self.names["actions"],
            observations=self.names["observations"],
            environments=(
                Environment(name="", initial=self.start, transitions=Transitions.of(transitions), labels=Labels({})),
            ),
            state_observations=None,
            observation_labels=atoms,
            priorities=self._priorities(),
            parity="max-even" if self._all("prio") else "min-even",
        )

    def _all(self, keyword: str) -> list[Statement]:
        return self.by_keyword.get(keyword, [])

    def _check_colons(self, statement: Statement) -> None:
        """Any colon after the selectors follows a word that was meant as a keyword."""
        position = statement.begin
        if statement.keyword in (*_AXES, "R"):
            while position + 1 < statement.end and self.words[position + 1] == ":":
                position += 2
        if ":" in self.words[position : statement.end]:
            colon = self.words.index(":", position)
            word = self.words[colon - 1]
            if word == ":" or NUMBER.fullmatch(word):
                raise self.tokens.error("unexpected ':'", colon)
            raise self.tokens.error(f"unknown keyword '{word}'{suggestion(word, KEYWORDS)}", colon - 1)

    def _declaration(self, kind: str) -> Statement:
        found = self._all(kind)
        if not found:
            raise self.tokens.error(f"the file has no '{kind}:' declaration", 0)
        if len(found) > 1:
            raise self.tokens.error(f"'{kind}:' is declared twice", found[1].head)
        statement, body = found[0], self.words[found[0].begin : found[0].end]
        count = int(body[0]) if len(body) == 1 and is_index(body[0]) else len(body)
        if not count:
            raise self.tokens.error(f"'{kind}:' declares nothing", statement.head)
        self.source.require("states", count, kind, self.tokens.line(statement.head))
        return statement

    def _names(self, statement: Statement) -> tuple[str, ...]:
        body = self.words[statement.begin : statement.end]
        if len(body) == 1 and is_index(body[0]):
            return tuple(map(str, range(int(body[0]))))
        seen = {"*"}
        for position, name in enumerate(body, statement.begin):
            if name in seen:
                cause = "'*' cannot be a name" if name == "*" else f"'{name}' is declared twice"
                raise self.tokens.error(f"{cause} in '{statement.keyword}:'", position)
            seen.add(name)
        return tuple(body)

    def _select(self, kind: str, position: int) -> Sequence[int]:
        word, count = self.words[position], len(self.names[kind])
        if word in self.index[kind]:
            return (self.index[kind][word],)
        if word == "*":
            return range(count)
        if not is_index(word):
            raise self.tokens.error(f"unknown {kind[:-1]} '{word}'{suggestion(word, self.index[kind])}", position)
        if int(word) >= count:
            raise self.tokens.error(f"{kind[:-1]} {word} is out of range: there are {count}", position)
        return (int(word),)

    def _listed(self, kind: str, statement: Statement) -> set[int]:
        positions = {self.words[position]: position for position in range(statement.begin, statement.end)}
        return {each for position in positions.values() for each in self._select(kind, position)}

    def _start(self) -> _Row:
        count = len(self.names["states"])
        found = self._all("start")
        if len(found) > 1:
            raise self.tokens.error("the start is given twice", found[1].head)
        chosen = set(range(count))
        if found:
            statement, body = found[0], self.words[found[0].begin : found[0].end]
            one_state = len(body) == 1 and (
                body[0] in self.index["states"] or (is_index(body[0]) and (count > 1 or body[0] != "1"))
            )
            numeric = any(word not in self.index["states"] and word[0] in "0123456789.+-" for word in body)
            if not statement.argument and not one_state and body and (numeric or NUMBER.fullmatch(body[0])):
                row = self._numbers(statement.begin, statement.end, 1, count, "the start")[0]
                return self._normalised(row, "the start probabilities", statement.head)
            if statement.argument == "exclude":
                chosen -= self._listed("states", statement)
            elif statement.argument or one_state or body != ["uniform"]:
                chosen = self._listed("states", statement)
            if not chosen:
                raise self.tokens.error("the start holds no state", statement.head)
        return dict.fromkeys(sorted(chosen), 1 / len(chosen))

    def _numbers(self, begin: int, end: int, height: int, width: int, what: str) -> list[_Row]:
        values = []
        try:
            for word in self.words[begin:end]:
                values.append(probability(word))
        except NumberError as error:
            raise self.tokens.error(str(error), begin + len(values)) from None
        if len(values) != height * width:
            wanted = height * width
            raise self.tokens.error(
                f"{what} needs {plural(wanted, 'number')}, found {len(values)}",
                begin + wanted if len(values) > wanted else begin - 1,
            )
        return [
            {column: value for column, value in enumerate(values[first : first + width]) if value}
            for first in range(0, len(values), width)
        ]

    def _cell(self, statement: Statement) -> _Cell | None:
        """A well-formed `T: a : s : t p` or `O: a : t : o p` with declared names; all else takes the general way."""
        keyword, _, head, begin, end = statement
        if end - begin != 6 or not (keyword == "T" or (keyword == "O" and not self.by_source)):
            return None
        action, first, state, second, column, value = self.words[begin:end]
        try:
            key = (self.index["actions"][action], self.index["states"][state])
            return (
                (key, self.index[_AXES[keyword][2]][column], probability(value), head)
                if first == second == ":"
                else None
            )
        except (KeyError, NumberError):
            return None

    def _selectors(self, statement: Statement) -> tuple[list[Sequence[int]], int]:
        """The selected indices along each axis that the statement names, and where its data begins."""
        axes, words, position = _AXES[statement.keyword], self.words, statement.begin
        if position == statement.end:
            raise self.tokens.error(f"'{statement.keyword}:' names no action", statement.head)
        selected = [self._select(axes[0], position)]
        position += 1
        while position < statement.end and words[position] == ":":
            position += 1
            if position == statement.end or len(selected) == len(axes):
                break
            word, axis = words[position], axes[len(selected)]
            is_data = word in ("uniform", "identity", "reset") or (not is_index(word) and NUMBER.fullmatch(word))
            if is_data and word not in self.index[axis]:
                break
            selected.append(self._select(axis, position))
            position += 1
        return selected, position

    def _writes(self, statement: Statement) -> list[_Write]:
        keyword, end = statement.keyword, statement.end
        axes = _AXES[keyword]
        selected, position = self._selectors(statement)
        free, width = len(axes) - len(selected), len(self.names[axes[-1]])
        states = range(len(self.names["states"]))
        word = self.words[position] if end - position == 1 else ""

        def write(keys: list[Sequence[int]], row: _Row | None, column: int = 0, value: float = 0) -> _Write:
            if keyword == "O" and self.by_source:
                keys = [keys[0], states, keys[1]]
            self._spend(math.prod(map(len, keys)) * (len(row or "") or 1), statement)
            return _Write(keys, row, column, value, statement.head)

        if free == 0:
            value = self._numbers(position, end, 1, 1, f"this '{keyword}:' entry")[0].get(0, 0.0)
            *keys, columns = selected
            if len(columns) == 1:
                return [write(keys, None, columns[0], value)]
            return [write(keys, dict.fromkeys(columns, value) if value else {})]
        keys = selected + [states] * (free - 1)
        if word == "uniform":
            return [write(keys, dict.fromkeys(range(width), 1 / width))]
        if word == "reset" and keyword == "T":
            return [write(keys, self.start)]
        if word == "identity" and free == 2 and width == len(states):
            self._spend(len(selected[0]) * width, statement, keep=False)
            return [write([*selected, (state,)], {state: 1.0}) for state in states]
        if word in ("reset", "identity") or free > 2:
            raise self.tokens.error(f"'{word or 'a matrix'}' cannot stand in this '{keyword}:' statement", position)
        if free == 1:
            return [write(keys, self._numbers(position, end, 1, width, f"this '{keyword}:' row")[0])]
        rows = self._numbers(position, end, len(states), width, f"this '{keyword}:' matrix")
        return [write([*selected, (state,)], row) for state, row in enumerate(rows)]

    def _spend(self, cells: int, statement: Statement, keep: bool = True) -> None:
        if self.cells + cells > self.source.limits.expansion:
            what = "cells written once wildcards are expanded"
            self.source.require("expansion", self.cells + cells, what, self.tokens.line(statement.head))
        self.cells += cells * keep

    def _check_reward(self, statement: Statement) -> None:
        """Rewards are ignored, but a stray word among them may be a mistyped statement that matters."""
        position = statement.begin + 1
        while position < statement.end and self.words[position] == ":":
            position += 2
        for here in range(position, statement.end):
            if not NUMBER.fullmatch(self.words[here].replace(",", ".")):
                raise self.tokens.error(f"expected a reward, found '{self.words[here]}'", here)

    def _normalised(self, row: _Row, what: str, position: int) -> _Row:
        try:
            return normalised(row, what)
        except NumberError as error:
            raise self.tokens.error(str(error), position) from None

    def _edges(self, moves: _Table, sights: _Table) -> list[dict[int, Sequence[Edge]]]:
        states, actions = self.names["states"], self.names["actions"]
        for key, row in sights.rows.items():
            if row:
                what = f"the observation probabilities of action '{actions[key[0]]}' into state '{states[key[-1]]}'"
                sights.rows[key] = self._normalised(row, what, sights.written_at[key])

        def sight(action: int, state: int, successor: int) -> _Row:
            key = (action, state, successor) if self.by_source else (action, successor)
            if not (row := sights.rows.get(key)):
                raise self.tokens.error(
                    f"the observation probabilities of action '{actions[action]}' into state "
                    f"'{states[successor]}' are all zero (sum 0), yet a transition from '{states[state]}' leads there",
                    sights.written_at.get(key, moves.written_at[action, state]),
                )
            return row

        count = 0
        for state in range(len(states)):
            for action in range(len(actions)):
                what = f"the transition probabilities of action '{actions[action]}' in state '{states[state]}'"
                position = moves.written_at.get((action, state), self.declared_at)
                row = moves.rows[action, state] = self._normalised(moves.rows.get((action, state), {}), what, position)
                count += sum(len(sight(action, state, successor)) for successor in row)
            self.source.require("edges", count, "edges so far", self.tokens.line(self.declared_at))
        return [
            {
                action: tuple(
                    [
                        (successor, observation, max(p * q, TINY))
                        for successor, p in moves.rows[action, state].items()
                        for observation, q in sight(action, state, successor).items()
                    ]
                )
                for action in range(len(actions))
            }
            for state in range(len(states))
        ]

    def _priorities(self) -> tuple[int, ...] | None:
        """A state that no `prio` line names has priority 0, which never decides under max-even."""
        given: dict[int, int] = {}
        for statement in self._all("prio"):
            for state in self._listed("states", statement):
                if given.setdefault(state, int(statement.argument)) != int(statement.argument):
                    name = self.names["states"][state]
                    raise self.tokens.error(f"the state '{name}' is given two priorities", statement.head)
        if not self._all("prio"):
            return None
        return tuple(given.get(state, 0) for state in range(len(self.names["states"])))
