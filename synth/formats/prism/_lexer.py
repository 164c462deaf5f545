"""Cuts PRISM text into tokens, and offers the few steps that a parser needs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from synth.base._errors import InputError
from synth.formats._source import Source

_TOKEN = re.compile(
    r"""(?:[^\S\n]+|//.*)*+(?:
      (?P<newline>\n)
    | (?P<name>[A-Za-z_][A-Za-z_0-9]*)
    | (?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<quoted>"[^"\n]*")
    | (?P<sign><=>|=>|->|<=|>=|!=|\.\.|\S)
    | \Z)""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    """`name`, `number`, `quoted`, `sign` (any other character too) or `end`."""
    text: str
    line: int
    start: int


class Tokens:
    """A cursor over the tokens of a text. `next` is the one that it has not yet passed."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.all: list[Token] = []
        line = 1
        for match in _TOKEN.finditer(source.text):
            kind = match.lastgroup
            if kind == "newline":
                line += 1
            elif kind:
                self.all.append(Token(kind, match[kind], line, match.start(kind)))
        self.all.append(Token("end", "", self.all[-1].line if self.all else 1, len(source.text)))
        self.position, self.next = 0, self.all[0]
        self._depth = 0

    def peek(self, ahead: int) -> Token:
        return self.all[min(self.position + ahead, len(self.all) - 1)]

    def move_to(self, position: int) -> None:
        self.position, self.next = position, self.all[position]

    def take(self) -> Token:
        token = self.next
        if token.kind != "end":
            self.move_to(self.position + 1)
        return token

    def accept(self, text: str) -> bool:
        """Pass the next token if it is this one."""
        if self.next.text != text:
            return False
        self.take()
        return True

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(repr(text), self.peek(-1).line if text == ";" else None)

    def word(self, kind: str, what: str) -> str:
        """The next token, which must be of this kind, without its quotes."""
        if self.next.kind != kind:
            raise self.unexpected(what)
        return self.take().text.strip('"')

    def unexpected(self, wanted: str, line: int | None = None) -> InputError:
        found = "the end of the text" if self.next.kind == "end" else repr(self.next.text[:40])
        return self.source.error(f"expected {wanted}, found {found}", line or self.next.line)

    def descend(self) -> None:
        """Count one level of nesting, until the enclosing `nested` ends."""
        self._depth += 1
        self.source.require("nesting", self._depth, "levels of nesting", self.next.line)

    @contextmanager
    def nested(self) -> Iterator[None]:
        depth = self._depth
        self.descend()
        try:
            yield
        finally:
            self._depth = depth
