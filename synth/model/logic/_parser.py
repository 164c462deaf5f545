"""Parses a SPEC: LTL over labels and state names, perhaps inside one of PRISM's wrappers."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from synth.base._errors import InputError
from synth.base._graphs import Numbering
from synth.base._limits import Limits
from synth.model.logic._formula import FALSE, TEMPORAL, TRUE, Formula, atom, connect, junction, negation

_WRAPPER = re.compile(r"\s*(P\w*)\s*(=\s*\?|[<>]?=?\s*[0-9.]+)\s*\[(.*)\]\s*;?\s*", re.DOTALL)
_LETTER = r"[\w\u0300-\u036f]"
_TOKEN = re.compile(
    rf"""\s*(?:["“”](?P<quoted>(?:[^"“”\\]|\\.)*)["“”]
        |(?P<word>{_LETTER}(?:{_LETTER}|[.']|-(?!>))*)
        |(?P<sign><->|<=>|->|=>|&&|\|\||\[\]|<>|\\!|\S))""",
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
_BINARY = {"<->": 1, "->": 2, "xor": 3, "|": 4, "&": 5, "U": 6, "W": 6, "R": 6, "M": 6}
_TIGHTEST = 7
_OPERAND_ENDS = ("name", ")", "true", "false")


class Parsed(NamedTuple):
    formula: Formula
    atoms: tuple[str, ...]
    mode: str | None
    """What a PRISM wrapper asks for."""


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse(text: str, is_name: Callable[[str], bool], limits: Limits) -> Parsed:
    """`is_name` knows the model's names: it tells the state `X` from the operator, and `Fuel` from `F uel`."""
    begin, end, mode = 0, len(text), None
    if wrapper := _WRAPPER.fullmatch(text):
        begin, end = wrapper.span(3)
        mode = _mode(wrapper[1], "".join(wrapper[2].split()))
    parser = _Parser(text, _tokens(text, begin, end, is_name), bool(wrapper), limits)
    try:
        formula = parser.group(0)
    except RecursionError:
        raise InputError("the formula is nested too deeply to read", "SPEC") from None
    parser.expect("end", "an operator")
    return Parsed(formula, tuple(parser.atoms), mode)


def _mode(head: str, bound: str) -> str | None:
    if head in ("P", "Pmax"):
        if bound == "=?":
            return None
        if re.fullmatch(r">?=1(\.0*)?", bound):
            return "almost-sure"
        if re.fullmatch(r">0(\.0*)?", bound):
            return "positive"
    raise InputError(f"'{head}{bound}' is not a qualitative question; use P>=1, P>0 or Pmax=?", "SPEC")


def _tokens(text: str, begin: int, end: int, is_name: Callable[[str], bool]) -> list[_Token]:
    matches = list(_TOKEN.finditer(text, begin, len(text[:end].rstrip())))
    tokens: list[_Token] = []
    for index, match in enumerate(matches):
        word, column = match["word"], match.end() - len(match[0].lstrip()) + 1
        if match["quoted"] is not None:
            tokens.append(_Token("name", re.sub(r'\\(["\\“”])', r"\1", match["quoted"]), column))
        elif word is None:
            tokens.append(_Token(_SPELLINGS.get(match["sign"], match["sign"]), match["sign"], column))
        elif word in ("true", "false") or (word in _BINARY and tokens and tokens[-1].kind in _OPERAND_ENDS):
            tokens.append(_Token(word, word, column))
        else:
            after = matches[index + 1][0].strip() if index + 1 < len(matches) else ")"
            applied = _SPELLINGS.get(after, after) not in (*_BINARY, ")")
            operators = _leading_operators(word, applied, is_name)
            tokens += [_Token(letter, letter, column) for letter in word[:operators]]
            if word[operators:]:
                tokens.append(_Token("name", word[operators:], column + operators))
    return [*tokens, _Token("end", "", end + 1)]


def _leading_operators(word: str, applied: bool, is_name: Callable[[str], bool]) -> int:
    """How many letters at the start of a word are operators, as in `GF p` and `GFp`."""
    most = len(word) - len(word.lstrip("FGX"))
    if most == len(word) and (applied or not is_name(word)):
        return most
    if is_name(word):
        return 0
    return next((count for count in range(1, min(most, 100) + 1) if is_name(word[count:])), 0)


class _Parser:
    """Precedence climbing.

    In PRISM `F a & b` means `F (a & b)`, in LTL `(F a) & b`. Inside a wrapper, a group with one temporal
    operator is read as PRISM reads it. With more than one, PRISM itself asks for parentheses, and LTL's rules hold.
    """

    def __init__(self, text: str, tokens: list[_Token], wrapped: bool, limits: Limits) -> None:
        self.text = text
        self.tokens = tokens
        self.wrapped = wrapped
        self.limits = limits
        self.position = 0
        self.atoms: Numbering[str] = Numbering()

    def group(self, depth: int) -> Formula:
        loose = self.wrapped and self._temporal_operators() == 1
        return self._expression(0, depth, loose)

    def _temporal_operators(self) -> int:
        """In this group and outside its subgroups; a chain such as `G F` counts once."""
        count = level = 0
        for index in range(self.position, len(self.tokens)):
            kind = self.tokens[index].kind
            level += (kind == "(") - (kind == ")")
            if level < 0:
                break
            if level == 0 and kind in TEMPORAL:
                count += kind in _BINARY or self.tokens[index - 1].kind not in tuple("XFG")
        return count

    def _expression(self, weakest: int, depth: int, loose: bool) -> Formula:
        left = self._operand(depth, loose)
        while (operator := self.tokens[self.position].kind) in _BINARY:
            strength = 0 if loose and operator in "UWRM" else _BINARY[operator]
            if strength < weakest:
                break
            if operator in "&|":
                operands = [left]
                while self._take(operator):
                    operands.append(self._expression(strength + 1, depth, loose))
                left = junction(operator, operands)
                continue
            self.position += 1
            right = self._expression(strength, depth + 1, loose)
            if operator == "->":
                left = junction("|", [negation(left), right])
            elif operator in ("<->", "xor"):
                left = connect("<->", [left, right if operator == "<->" else negation(right)])
            else:
                left = Formula(operator, (left, right))
        return left

    def _operand(self, depth: int, loose: bool) -> Formula:
        self.limits.require("nesting", depth, "levels of nesting in the formula", "SPEC")
        token = self.tokens[self.position]
        if self._take("name"):
            return atom(self.atoms[token.text])
        if self._take("true") or self._take("false"):
            return TRUE if token.kind == "true" else FALSE
        if self._take("!"):
            return negation(self._operand(depth + 1, loose))
        if self._take("X") or self._take("F") or self._take("G"):
            return Formula(token.kind, (self._expression(1 if loose else _TIGHTEST, depth + 1, loose),))
        self.expect("(", "a name, '!', '(' or a temporal operator")
        inner = self.group(depth + 1)
        self.expect(")", "')'")
        return inner

    def _take(self, kind: str) -> bool:
        found = self.tokens[self.position].kind == kind
        self.position += found
        return found

    def expect(self, kind: str, wanted: str) -> None:
        token = self.tokens[self.position]
        if self._take(kind):
            return
        found = "the end" if token.kind == "end" else f"'{token.text}'"
        hint = {
            "=": "; atoms are labels or state names, so define a label, or put the name in double quotes",
            "<": "; bounded operators and comparisons are not supported",
            '"': "; a quote is not closed",
        }.get(token.text, "")
        raise InputError(
            f"expected {wanted} at column {token.column} of '{self.text[:200]}', found {found}{hint}", "SPEC"
        )
