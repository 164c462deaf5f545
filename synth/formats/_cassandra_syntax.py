"""Cuts a Cassandra file into statements.

A statement starts at a keyword that is followed by a colon. Inside the selectors of `T`, `O`, `OO` and `R`, a
word that also follows a colon is a name, so keywords can serve as names.
"""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple

from synth.base._errors import InputError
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
    def __init__(self, source: Source) -> None:
        self.source = source
        self.words: list[str] = []
        self._line_starts: list[int] = []
        shared: dict[str, str] = {}  # a large file repeats few words millions of times
        for line in source.text.split("\n"):
            self._line_starts.append(len(self.words))
            words = line.partition("#")[0].replace(":", " : ").split()
            self.words += map(shared.setdefault, words, words)

    def line(self, position: int) -> int:
        return max(1, bisect_right(self._line_starts, min(position, len(self.words) - 1)))

    def error(self, cause: str, position: int) -> InputError:
        return self.source.error(cause, self.line(position))

    def statements(self) -> list[Statement]:
        words = self.words
        heads: list[tuple[str, str, int, int]] = []
        for colon in [position for position, word in enumerate(words) if word == ":" and position]:
            word, before = words[colon - 1], words[colon - 2] if colon > 1 else ""
            if word in KEYWORDS:
                if before != ":" or not heads or heads[-1][0] not in TABLES:
                    heads.append((word, "", colon - 1, colon + 1))
            elif (before == "start" and word in ("include", "exclude")) or (
                before in ("atom", "prio") and is_index(word)
            ):
                heads.append((before, word, colon - 2, colon + 1))
        if not words:
            raise self.source.error("the file holds no model", 1)
        if not heads or heads[0][2] > 0:
            raise self.error(f"expected a declaration such as 'states:', found '{words[0]}'", 0)
        ends = [head[2] for head in heads[1:]] + [len(words)]
        return [Statement(*head, end) for head, end in zip(heads, ends, strict=True)]


def is_index(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 100
