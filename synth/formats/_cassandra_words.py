"""What the words of a Cassandra file stand for: states, actions, observations and probabilities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from synth.base._arrays import Floats, Ints, ints, sorted_set
from synth.base._errors import plural, suggestion
from synth.formats._cassandra_syntax import Statement, Tokens, is_index
from synth.formats._cassandra_table import ALL, Rows
from synth.formats._numbers import NumberError, decimals, probability
from synth.model._model import START
from synth.model._views import Names, numerals

UNKNOWN = -2
"""What a word selects that is no name, no index and not `*`."""


class Words:
    def __init__(self, tokens: Tokens, by_keyword: Mapping[str, Sequence[Statement]]) -> None:
        self.tokens = tokens
        kinds = ("states", "actions", "observations")
        declared = {kind: self._declaration(kind, by_keyword.get(kind, ())) for kind in kinds}
        self.names = {kind: self._names(statement) for kind, statement in declared.items()}
        self.size = {kind: len(names) for kind, names in self.names.items()}
        if START in tokens.between(declared["observations"].begin, declared["observations"].end):
            raise tokens.error(f"the observation '{START}' is reserved", declared["observations"].head)
        self.index = {kind: self._index(kind, statement) for kind, statement in declared.items()}
        self._known_values = np.full(len(tokens.vocabulary), np.nan)

    def _declaration(self, kind: str, found: Sequence[Statement]) -> Statement:
        if not found:
            raise self.tokens.error(f"the file has no '{kind}:' declaration", 0)
        if len(found) > 1:
            raise self.tokens.error(f"'{kind}:' is declared twice", found[1].head)
        statement, body = found[0], self.tokens.between(found[0].begin, found[0].end)
        count = int(body[0]) if len(body) == 1 and is_index(body[0]) else len(body)
        if not count:
            raise self.tokens.error(f"'{kind}:' declares nothing", statement.head)
        self.tokens.require("states", count, kind, statement.head)
        return statement

    def _names(self, statement: Statement) -> Sequence[str]:
        body = self.tokens.between(statement.begin, statement.end)
        if len(body) == 1 and is_index(body[0]):
            return Names(int(body[0]), numerals)
        seen = {"*"}
        for position, name in enumerate(body, statement.begin):
            if name in seen:
                cause = "'*' cannot be a name" if name == "*" else f"'{name}' is declared twice"
                raise self.tokens.error(f"{cause} in '{statement.keyword}:'", position)
            seen.add(name)
        return tuple(body)

    @cached_property
    def _numerals(self) -> Ints:
        """For each word of the vocabulary, the whole number that it spells."""
        return ints(min(int(word), 2**62) if is_index(word) else UNKNOWN for word in self.tokens.vocabulary)

    def _index(self, kind: str, statement: Statement) -> Ints:
        """For each word of the vocabulary, what it selects. A declared name goes before an index."""
        index = np.where(self._numerals < self.size[kind], self._numerals, UNKNOWN).astype(np.int32)
        index[self.tokens.among(["*"])] = ALL
        if not isinstance(self.names[kind], Names):
            index[self.tokens.all[statement.begin : statement.end]] = np.arange(self.size[kind])
        return index

    def is_name(self, kind: str, position: int) -> bool:
        selected = int(self.index[kind][self.tokens.all[position]])
        return selected >= 0 and self.names[kind][selected] == self.tokens[position]

    def select(self, kind: str, position: int) -> int:
        if (selected := int(self.index[kind][self.tokens.all[position]])) != UNKNOWN:
            return selected
        word = self.tokens[position]
        if is_index(word):
            raise self.tokens.error(f"{kind[:-1]} {word} is out of range: there are {self.size[kind]}", position)
        raise self.tokens.error(f"unknown {kind[:-1]} '{word}'{suggestion(word, self.names[kind])}", position)

    def listed(self, kind: str, statement: Statement) -> set[int]:
        listed = {self.select(kind, position) for position in range(statement.begin, statement.end)}
        return set(range(self.size[kind])) if ALL in listed else listed

    def values(self, tokens: Ints) -> Floats:
        """The probability that each token spells, or NaN."""
        known = self._known_values
        if np.isnan(values := known[tokens]).any():
            fresh = sorted_set(tokens[np.isnan(values)])
            known[fresh] = decimals([self.tokens.vocabulary[each] for each in fresh.tolist()])
            for each in fresh[np.isnan(known[fresh])].tolist():
                with suppress(NumberError):
                    known[each] = probability(self.tokens.vocabulary[each])
        return known[tokens]

    def numbers(self, begin: int, end: int, height: int, width: int, what: str) -> Rows:
        values, wanted = self.values(self.tokens.all[begin:end]), height * width
        for position in np.flatnonzero(np.isnan(values))[:1].tolist():
            try:
                probability(self.tokens[begin + position])
            except NumberError as error:
                raise self.tokens.error(str(error), begin + position) from None
        if len(values) != wanted:
            raise self.tokens.error(
                f"{what} needs {plural(wanted, 'number')}, found {len(values)}",
                begin + wanted if len(values) > wanted else begin - 1,
            )
        return sparse_rows(values.reshape(height, width))


def sparse_rows(matrix: Floats) -> Rows:
    row, column = matrix.nonzero()
    return Rows(row.searchsorted(np.arange(len(matrix) + 1)), column, matrix[row, column])
