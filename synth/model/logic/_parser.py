"""Parses a SPEC: LTL over labels and state names, perhaps inside one of PRISM's wrappers."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import NamedTuple

from synth.base._errors import InputError, SynthWarning
from synth.base._graphs import Numbering
from synth.base._limits import Limits
from synth.model.logic._formula import FALSE, TRUE, Formula, atom, connect, hoisted, junction, negation
from synth.model.logic._tokens import NAMES, Token, tokens
from synth.model.logic._wrapper import unwrap

_PREFIXES = ("X", "F", "G")


def _binding(*levels: str) -> dict[str, int]:
    """From the loosest. The operand of `X`, `F` or `G` reaches over the operators that bind more tightly."""
    return {operator: level for level, operators in enumerate(levels) for operator in operators.split()}


_OURS = _binding("<->", "->", "xor", "|", "&", "U W R M", "X F G")
_SPOT = _binding("<-> ->", "|", "xor", "&", "U W R M", "X F G")
_PRISM = _binding("U W R M", "X F G", "->", "<->", "xor", "|", "&")


class Parsed(NamedTuple):
    formula: Formula
    atoms: tuple[str, ...]
    mode: str | None
    """What a PRISM wrapper asks for."""


def parse(text: str, is_name: Callable[[str], bool], limits: Limits) -> Parsed:
    """Inside a wrapper, operators group as in PRISM. A formula that may be meant otherwise draws a warning."""
    wrapper = unwrap(text)
    begin, end, mode = wrapper or (0, len(text), None)
    found = tokens(text, begin, end, is_name)
    parser = _Parser(text, found, _PRISM if wrapper else _OURS, limits)
    formula = parser.whole()
    if not wrapper and any(each.kind in ("xor", "<->") for each in found) and parser.differs(formula, _SPOT):
        _warn("Spot groups this formula otherwise (here '<->' is looser than '->', and 'xor' is looser than '|')")
    if wrapper and parser.beyond_prism and parser.differs(formula, _OURS):
        formula = hoisted(formula)  # `GF a & GF b` means the same either way, and so needs no translator
        if parser.differs(formula, _OURS):
            _warn("inside P [ ... ], a temporal operator reaches over the logical ones: 'F a & F b' is 'F (a & F b)'")
    return Parsed(formula, tuple(parser.atoms), mode)


def _warn(doubt: str) -> None:
    warnings.warn(f"{doubt}; add parentheses to say what is meant", SynthWarning, stacklevel=3)


class _Parser:
    """Precedence climbing. Every binary operator groups to the right."""

    def __init__(self, text: str, found: list[Token], binding: Mapping[str, int], limits: Limits) -> None:
        self.text = text
        self.tokens = found
        self.binding = binding
        self.limits = limits
        self.position = 0
        self.atoms: Numbering[str] = Numbering()
        self.beyond_prism = False
        """A temporal operator follows a logical one. PRISM asks for parentheses there, and Storm does not."""

    def whole(self) -> Formula:
        try:
            formula = self._expression(0, 0)
        except RecursionError:
            raise InputError("the formula is nested too deeply to read", "SPEC") from None
        self._expect("end", "an operator")
        return formula

    def differs(self, formula: Formula, binding: Mapping[str, int]) -> bool:
        try:
            return _Parser(self.text, self.tokens, binding, self.limits).whole() != formula
        except InputError:  # only by nesting more deeply
            return True

    def _expression(self, weakest: int, depth: int) -> Formula:
        left = self._operand(depth)
        while (operator := self.tokens[self.position].kind) in self.binding and operator not in _PREFIXES:
            strength = self.binding[operator]
            if strength < weakest:
                break
            if operator in "&|":
                operands = [left]
                while self._take(operator):
                    operands.append(self._expression(strength + 1, depth))
                left = junction(operator, operands)
                continue
            self.position += 1
            right = self._expression(strength, depth + 1)
            if operator == "->":
                left = junction("|", [negation(left), right])
            elif operator in ("<->", "xor"):
                left = connect("<->", [left, right if operator == "<->" else negation(right)])
            else:
                left = Formula(operator, (left, right))
        return left

    def _operand(self, depth: int) -> Formula:
        self.limits.require("nesting", depth, "levels of nesting in the formula", "SPEC")
        before, token = self.tokens[self.position - 1], self.tokens[self.position]
        if self._take(*NAMES):
            return atom(self.atoms[token.text])
        if self._take("true", "false"):
            return TRUE if token.kind == "true" else FALSE
        if self._take("!"):
            return negation(self._operand(depth + 1))
        if self._take(*_PREFIXES):
            self.beyond_prism |= before.kind in ("!", "&", "|", "xor", "->", "<->")
            return Formula(token.kind, (self._expression(self.binding[token.kind], depth + 1),))
        self._expect("(", "a name, '!', '(' or a temporal operator")
        inner = self._expression(0, depth + 1)
        self._expect(")", "')'")
        return inner

    def _take(self, *kinds: str) -> bool:
        found = self.tokens[self.position].kind in kinds
        self.position += found
        return found

    def _expect(self, kind: str, wanted: str) -> None:
        before, token = self.tokens[self.position - 1], self.tokens[self.position]
        if self._take(kind):
            return
        found = "the end" if token.kind == "end" else f"'{token.text}'"
        hint = "; a quote is not closed" if token.text == '"' else ""
        if token.text in ("=", "!=", "<", "<=", ">", ">=", "["):
            hint = (
                "; bounded operators are not supported"
                if before.kind in (*_PREFIXES, "U", "W", "R")
                else "; only a PRISM model has variables, so define a label, or put the name in double quotes"
            )
        raise InputError(
            f"expected {wanted} at column {token.begin + 1} of '{self.text[:200]}', found {found}{hint}", "SPEC"
        )
