"""Cuts a Cassandra file into statements.

A statement starts at a keyword that is followed by a colon. Inside the selectors of `T`, `O`, `OO` and `R`, a
word that also follows a colon is a name, so keywords can serve as names.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Flags, Ints, flags, ints
from synth.base._errors import InputError, suggestion
from synth.formats._numbers import NUMBER
from synth.formats._scanning import ODD_BLANK, Lines, blocks
from synth.formats._source import Source

TABLES = ("T", "O", "OO", "R")
KEYWORDS = frozenset((*TABLES, "discount", "values", "states", "actions", "observations", "start"))


class Statement(NamedTuple):
    keyword: str
    argument: str
    """`include` or `exclude` after `start`; the number after `atom` or `prio`."""
    head: int
    begin: int
    end: int
    """Token positions: of the keyword, and of the body."""


class Tokens:
    """A large file repeats few words millions of times, so each token is a number: its word's place in `vocabulary`."""

    def __init__(self, source: Source) -> None:
        self.source = source
        numbers: dict[str, int] = defaultdict(count().__next__)
        pieces = []
        for lines in map(_without_comments, blocks(source.text)):
            words, which = lines.texts(*lines.words(b":"))
            pieces.append(np.fromiter(map(numbers.__getitem__, words), np.int32)[which])
        self._block_starts = [0, *accumulate(map(len, pieces))]
        self.numbers, self.vocabulary = dict(numbers), list(numbers)
        self.all: Ints = np.concatenate(pieces)
        if not len(self.all):
            raise source.error("the file holds no model", 1)
        self.is_colon = self.among([":"])[self.all]
        self.heads, self.begins = self._statements()
        self.ends: Ints = np.append(self.heads[1:], len(self.all))

    def __getitem__(self, position: int) -> str:
        return self.vocabulary[int(self.all[position])]

    def between(self, begin: int, end: int) -> list[str]:
        return list(map(self.vocabulary.__getitem__, self.all[begin:end].tolist()))

    def among(self, words: Collection[str]) -> Flags:
        """For each word of the vocabulary, whether it is one of these."""
        return flags(ints(self.numbers[word] for word in words if word in self.numbers), len(self.vocabulary))

    def error(self, cause: str, position: int) -> InputError:
        return self.source.error(cause, self._line(min(position, len(self.all) - 1)))

    def require(self, limit: str, amount: int, what: str, position: int) -> None:
        if amount > getattr(self.source.limits, limit):
            self.source.require(limit, amount, what, self._line(position))

    def _line(self, position: int) -> int:
        index, texts = bisect_right(self._block_starts, position) - 1, blocks(self.source.text)
        before = sum(next(texts).count("\n") for _ in range(index))
        lines = _without_comments(next(texts))
        return before + int(lines.ends.searchsorted(lines.words(b":")[0][position - self._block_starts[index]])) + 1

    def with_keyword(self, *keywords: str) -> Flags:
        """For each statement, whether it starts with one of these."""
        return self.among(keywords)[self.all[self.heads]]

    def statements(self, chosen: Flags | Ints) -> Iterator[Statement]:
        for head, begin, end in zip(
            *(each[chosen].tolist() for each in (self.heads, self.begins, self.ends)), strict=True
        ):
            yield Statement(self[head], self[head + 1] if begin - head == 3 else "", head, begin, end)

    def shaped(self, keyword: str, selectors: int, words: int) -> Ints:
        """The statements whose body has the colons of this many selectors, and then this many words."""
        chosen = np.flatnonzero(self.with_keyword(keyword) & (self.ends - self.begins == 2 * selectors - 1 + words))
        for place in range(1, selectors):
            chosen = chosen[self.is_colon[self.begins[chosen] + 2 * place - 1]]
        return chosen

    def check_colons(self, statement: Statement) -> None:
        """Any colon after the selectors follows a word that was meant as a keyword."""
        position, is_colon = statement.begin, self.is_colon
        if statement.keyword in TABLES:
            while position + 1 < statement.end and is_colon[position + 1]:
                position += 2
        if is_colon[position : statement.end].any():
            colon = position + int(is_colon[position : statement.end].argmax())
            word = self[colon - 1]
            if word == ":" or NUMBER.fullmatch(word):
                raise self.error("unexpected ':'", colon)
            raise self.error(f"unknown keyword '{word}'{suggestion(word, KEYWORDS)}", colon - 1)

    def _statements(self) -> tuple[Ints, Ints]:
        """Where each starts, and where its body does."""
        tokens, before_colon = self.all, self.is_colon[1:]
        plain = np.flatnonzero(self.among(KEYWORDS)[tokens[:-1]] & before_colon)
        longer = [
            head
            for head in np.flatnonzero(self.among(("start", "atom", "prio"))[tokens[:-2]] & before_colon[1:]).tolist()
            if (self[head + 1] in ("include", "exclude") if self[head] == "start" else is_index(self[head + 1]))
        ]
        heads = np.sort(np.append(plain, ints(longer)))
        is_plain = self.is_colon[heads + 1]
        kept, is_table = ~(is_plain & self.is_colon[heads - 1] & (heads > 0)), self.among(TABLES)[tokens[heads]]
        in_table = False
        for index in np.flatnonzero(~kept).tolist():
            if kept[index - 1] and index:
                in_table = is_table[index - 1]
            kept[index] = not in_table
        if not kept.any() or heads[0] > 0:
            raise self.error(f"expected a declaration such as 'states:', found '{self[0]}'", 0)
        return heads[kept], (heads + 3 - is_plain)[kept]


def _without_comments(text: str) -> Lines:
    return Lines(re.sub("#.*", "", text if text.isascii() else ODD_BLANK.sub(" ", text)))


def is_index(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 100
