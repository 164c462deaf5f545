"""Reads the `T`, `O`, `OO` and `R` statements of a Cassandra file.

Well-formed statements that set a cell or a row are read in bulk. That leaves matrices and mistakes, which are read one
by one. The cost of every statement is added up before any wildcard is expanded.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, distinct, grouped, ints
from synth.base._errors import InputError
from synth.formats._cassandra_syntax import Statement, is_index
from synth.formats._cassandra_table import ALL, Rows, Write
from synth.formats._cassandra_words import UNKNOWN, Words, sparse_rows
from synth.formats._numbers import NUMBER

_AXES = {
    "T": ("actions", "states", "states"),
    "O": ("actions", "states", "observations"),
    "OO": ("actions", "states", "states", "observations"),
}


class Statements:
    def __init__(self, words: Words, start: dict[int, float], by_source: bool) -> None:
        self.words, self.tokens, self.size = words, words.tokens, words.size
        self.start, self.by_source = start, by_source
        self.cells = 0
        self._writes: dict[str, list[Write]] = {"T": [], "O": []}

    def writes(self) -> dict[str, list[Write]]:
        """For the tables `T` and `O`."""
        waiting = self.tokens.with_keyword(*_AXES, "R")
        self._skip_rewards(waiting)
        for keyword in _AXES:
            self._read_cells(keyword, waiting)
            self._read_rows(keyword, waiting)
        for statement in self.tokens.statements(waiting):
            if statement.keyword == "R":
                self._check_reward(statement)
            else:
                self._read_any(statement)
        return self._writes

    def _selecting(self, keyword: str, chosen: Ints, selectors: int) -> tuple[Ints, list[Ints]]:
        """Of these statements, those whose selectors are all known; and what they select along each axis."""
        tokens, begins = self.tokens.all, self.tokens.begins[chosen]
        selected = [self.words.index[axis][tokens[begins + 2 * i]] for i, axis in enumerate(_AXES[keyword][:selectors])]
        known = np.logical_and.reduce([each != UNKNOWN for each in selected])
        return chosen[known], [each[known] for each in selected]

    def _read_cells(self, keyword: str, waiting: Flags) -> None:
        """`T: a : s : t p`, perhaps with a colon before `p`."""
        tokens, count = self.tokens, len(_AXES[keyword])
        longer = tokens.shaped(keyword, count, 2)
        chosen = np.append(tokens.shaped(keyword, count, 1), longer[tokens.is_colon[tokens.ends[longer] - 2]])
        chosen, (*selected, column) = self._selecting(keyword, chosen, count)
        values = self.words.values(tokens.all[tokens.ends[chosen] - 1])
        fits = ~np.isnan(values) & (column != ALL)
        rows = Rows(np.arange(fits.sum() + 1), column[fits], values[fits])
        self._add(keyword, tokens.heads[chosen[fits]], [each[fits] for each in selected], rows, whole=False)
        waiting[chosen[fits]] = False
        self._read_alike(keyword, chosen[column == ALL], [each[column == ALL] for each in selected], waiting)

    def _read_rows(self, keyword: str, waiting: Flags) -> None:
        """`T: a : s` with a row of numbers, `uniform` or `reset`."""
        tokens, count, width = self.tokens, len(_AXES[keyword]) - 1, self.size[_AXES[keyword][-1]]
        chosen, selected = self._selecting(keyword, tokens.shaped(keyword, count, width), count)
        if len(chosen):
            numbers = np.lib.stride_tricks.sliding_window_view(tokens.all, width)[tokens.ends[chosen] - width]
            values = self.words.values(numbers.ravel()).reshape(-1, width)
            fits = ~np.isnan(values).any(1)
            self._add(keyword, tokens.heads[chosen[fits]], [each[fits] for each in selected], sparse_rows(values[fits]))
            waiting[chosen[fits]] = False
        chosen = tokens.shaped(keyword, count, 1)
        self._read_alike(keyword, *self._selecting(keyword, chosen[waiting[chosen]], count), waiting)

    def _read_alike(self, keyword: str, chosen: Ints, selected: list[Ints], waiting: Flags) -> None:
        """Statements whose last word decides the row. One of each kind is parsed."""
        tokens = self.tokens
        words, kind = distinct(tokens.all[tokens.ends[chosen] - 1])
        first, members = grouped(kind, len(words))
        for low, high in pairwise(first.tolist()):
            own = members[low:high]
            try:
                _, rows = self._parsed(next(tokens.statements(chosen[own[:1]])))
            except InputError:
                return  # it comes up again, after any mistake that stands before it
            self._add(keyword, tokens.heads[chosen[own]], [each[own] for each in selected], rows)
            waiting[chosen[own]] = False

    def _skip_rewards(self, waiting: Flags) -> None:
        """`R: a : s : t : o r`."""
        tokens, chosen = self.tokens, self.tokens.shaped("R", 4, 1)
        words, place = distinct(tokens.all[tokens.ends[chosen] - 1])
        waiting[chosen] = np.array([not NUMBER.fullmatch(tokens.vocabulary[each]) for each in words.tolist()], bool)[
            place
        ]

    def _check_reward(self, statement: Statement) -> None:
        """Rewards are ignored, but a stray word among them may be a mistyped statement that matters."""
        tokens, position = self.tokens, statement.begin + 1
        tokens.check_colons(statement)
        while position < statement.end and tokens.is_colon[position]:
            position += 2
        for here, word in enumerate(tokens.between(position, statement.end), position):
            if not NUMBER.fullmatch(word.replace(",", ".")):
                raise tokens.error(f"expected a reward, found '{word}'", here)

    def _read_any(self, statement: Statement) -> None:
        selected, rows = self._parsed(statement)
        height = len(rows.first) - 1
        columns: list[Ints] = [np.full(height, each) for each in selected]
        if height > 1:
            columns[-1] = np.arange(height)
        self._add(statement.keyword, np.full(height, statement.head), columns, rows)

    def _add(self, keyword: str, heads: Ints, selected: list[Ints], rows: Rows, whole: bool = True) -> None:
        if not len(heads):
            return
        axes = [(each, self.size[axis]) for each, axis in zip(selected, _AXES[keyword][:-1], strict=True)]
        if keyword == "O" and self.by_source:
            axes.insert(1, (np.full(len(heads), ALL), self.size["states"]))
        write = Write(heads, axes, rows, whole)
        spent = self.cells + write.costs().cumsum()
        last = min(int(spent.searchsorted(self.tokens.source.limits.expansion, "right")), len(heads) - 1)
        self.cells = int(spent[last])
        self.tokens.require("expansion", self.cells, "cells written once wildcards are expanded", int(heads[last]))
        self._writes[keyword[0]].append(write)

    def _selectors(self, statement: Statement) -> tuple[list[int], int]:
        """The selector of each axis that the statement names, and where its data begins."""
        axes, position = _AXES[statement.keyword], statement.begin
        if position == statement.end:
            raise self.tokens.error(f"'{statement.keyword}:' names no action", statement.head)
        selected = [self.words.select(axes[0], position)]
        position += 1
        while position < statement.end and self.tokens.is_colon[position]:
            position += 1
            if position == statement.end or len(selected) == len(axes):
                break
            word, axis = self.tokens[position], axes[len(selected)]
            is_data = word in ("uniform", "identity", "reset") or (not is_index(word) and NUMBER.fullmatch(word))
            if is_data and not self.words.is_name(axis, position):
                break
            selected.append(self.words.select(axis, position))
            position += 1
        return selected, position

    def _parsed(self, statement: Statement) -> tuple[list[int], Rows]:
        """A statement that sets whole rows: its selector for each axis but the last, and its row or its matrix."""
        self.tokens.check_colons(statement)
        keyword, end, axes = statement.keyword, statement.end, _AXES[statement.keyword]
        selected, position = self._selectors(statement)
        free, width, states = len(axes) - len(selected), self.size[axes[-1]], self.size["states"]
        word = self.tokens[position] if end - position == 1 else ""
        if free == 0:  # the column is `*`
            value = self.words.numbers(position, end, 1, 1, f"this '{keyword}:' entry").value
            rows = _one_row(np.arange(width * len(value)), value.repeat(width))
        elif word == "uniform":
            rows = _one_row(np.arange(width), np.full(width, 1 / width))
        elif word == "reset" and keyword == "T":
            rows = _one_row(ints(self.start), np.array(list(self.start.values())))
        elif word == "identity" and free == 2 and width == states:
            rows = Rows(np.arange(width + 1), np.arange(width), np.ones(width))
        elif word in ("reset", "identity") or free > 2:
            raise self.tokens.error(f"'{word or 'a matrix'}' cannot stand in this '{keyword}:' statement", position)
        else:
            shape, height = ("row", 1) if free == 1 else ("matrix", states)
            rows = self.words.numbers(position, end, height, width, f"this '{keyword}:' {shape}")
        selected = [*selected, *[ALL] * free][: len(axes) - 1]
        return selected, rows


def _one_row(columns: Ints, values: Floats) -> Rows:
    return Rows(np.array([0, len(columns)]), columns, values)
