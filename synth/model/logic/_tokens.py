"""Cuts a formula into names and operators and, for a PRISM model, finds the expressions that are its atoms."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from synth.model.logic._formula import TEMPORAL
from synth.model.logic._wrapper import QUOTED

_LETTER = r"[\w\u0300-\u036f]"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<quoted>{QUOTED})
        |(?P<word>{_LETTER}(?:{_LETTER}|[.']|-(?!>))*)
        |(?P<sign><->|<=>|->|=>|&&|\|\||\[\]|<>|\\!|[!<>]=|\S))""",
    re.VERBOSE | re.DOTALL,
)
_SPELLINGS = {
    "&&": "&",
    "∧": "&",
    "||": "|",
    "∨": "|",
    "~": "!",
    "¬": "!",
    "\\!": "!",
    "=>": "->",
    "→": "->",
    "<=>": "<->",
    "↔": "<->",
    "^": "xor",
    "[]": "G",
    "□": "G",
    "<>": "F",
    "◇": "F",
}
_UNTILS = ("U", "W", "R", "M")
_BINARY = ("<->", "->", "xor", "|", "&", *_UNTILS)
_ARITHMETIC = ("=", "!=", "<", "<=", ">", ">=", "+", "*", "/", "%")
NAMES = ("word", "quoted")
_OPERAND_ENDS = (*NAMES, ")", "true", "false")


class Token(NamedTuple):
    kind: str
    """`word`, `quoted`, `expression`, `end`, or the usual spelling of an operator."""
    text: str
    begin: int
    end: int


def tokens(text: str, begin: int, end: int, is_name: Callable[[str], bool]) -> list[Token]:
    """`is_name` knows the model's names: it tells the state `X` from the operator, and `Fuel` from `F uel`."""
    matches = list(_TOKEN.finditer(text, begin, len(text[:end].rstrip())))
    found: list[Token] = []
    for index, match in enumerate(matches):
        word, (start, stop) = match["word"], match.span(match.lastgroup or 0)
        if match["quoted"]:
            found.append(Token("quoted", re.sub(r'\\(["\\“”])', r"\1", match["quoted"][1:-1]), start, stop))
        elif word is None:
            found.append(Token(_SPELLINGS.get(match["sign"], match["sign"]), match["sign"], start, stop))
        elif word in ("true", "false") or (word in _BINARY and found and found[-1].kind in _OPERAND_ENDS):
            found.append(Token(word, word, start, stop))
        else:
            after = matches[index + 1][0].strip() if index + 1 < len(matches) else ")"
            applied = _SPELLINGS.get(after, after) not in (*_BINARY, *_ARITHMETIC, ")")
            count = _leading_operators(word, applied, is_name)
            found += [Token(letter, letter, place, place + 1) for place, letter in enumerate(word[:count], start)]
            if word[count:]:
                found.append(Token("word", word[count:], start + count, stop))
    return [*found, Token("end", "", end, end)]


def quoted(name: str) -> str:
    return '"' + re.sub(r'(["\\“”])', r"\\\1", name) + '"'


def _leading_operators(word: str, applied: bool, is_name: Callable[[str], bool]) -> int:
    """How many letters at the start of a word are operators, as in `GF p` and `GFp`."""
    most = len(word) - len(word.lstrip("FGX"))
    if not most or (most == len(word) and (applied or not is_name(word))):
        return most
    if is_name(word):
        return 0
    return next((count for count in range(1, min(most, 100) + 1) if is_name(word[count:])), 0)


def atoms(text: str, found: Sequence[Token], is_power: Callable[[Token], bool]) -> Iterator[Token]:
    """The names and the expressions of a formula. `is_power` says whether `^` after this token is no `xor`.

    An expression is an operand of the logical operators that holds more than one name or one pair of parentheses.
    Only `c ? a : b` binds more loosely than they do, so it is taken whole.
    """
    after = _after_each(found)
    index = 0
    while (first := found[index]).kind != "end":
        stop = index
        if not index or found[index - 1].kind in ("(", *TEMPORAL):
            stop = _conditional_end(found, after, index)
        if stop == index and first.kind in (*NAMES, "true", "false", "(", "-", "."):
            while found[stop].kind not in (*_BINARY, ")", "end") or (found[stop].text == "^" and is_power(first)):
                stop = after[stop]
        parts = _between(found, after, index, stop)
        if len(parts) > 1 and any(each.kind not in (*NAMES, *TEMPORAL) for each in parts[1:]):
            end = found[stop - 1].end
            yield Token("expression", " ".join(text[first.begin : end].split()), first.begin, end)
            index = stop
            continue
        if first.kind in NAMES:
            yield first
        index += 1


def _after_each(found: Sequence[Token]) -> list[int]:
    """The index of the next token, passing over a pair of parentheses as over one token."""
    after = list(range(1, len(found) + 1))
    opened = []
    for index, token in enumerate(found):
        if token.kind == "(":
            opened.append(index)
            after[index] = len(found) - 1
        elif token.kind == ")" and opened:
            after[opened.pop()] = index + 1
    return after


def _between(found: Sequence[Token], after: Sequence[int], index: int, stop: int) -> list[Token]:
    parts = []
    while index < stop:
        parts.append(found[index])
        index = after[index]
    return parts


def _conditional_end(found: Sequence[Token], after: Sequence[int], index: int) -> int:
    """Where the `c ? a : b` that starts here ends; `index` if there is none."""
    stop, conditional = index, False
    while found[stop].kind not in (*TEMPORAL, ")", "end"):
        conditional |= found[stop].kind == "?"
        stop = after[stop]
    return stop if conditional else index
