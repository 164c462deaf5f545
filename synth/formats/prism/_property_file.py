"""The properties of a PRISM property file, with its own labels, constants and formulas written out."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from synth.base._errors import InputError, plural, suggestion
from synth.base._limits import Limits
from synth.formats._source import Source
from synth.formats.prism._expressions import ExpressionParser
from synth.formats.prism._lexer import Token, Tokens
from synth.model.logic._spec import Spec
from synth.model.logic._wrapper import masked, unwrap

_VALUES = {
    "int": r"[-+]?[0-9]+",
    "double": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?(/[0-9]+)?",
    "bool": "true|false",
}


class _Statement(NamedTuple):
    name: str | None
    line: int
    tokens: Sequence[Token]
    """Empty for a constant that is left undefined."""
    type: str = ""


class PropertyFile:
    def __init__(self, spec: Spec, constants: Mapping[str, str], limits: Limits) -> None:
        self.spec, self.constants = spec, constants
        self.source = Source(spec.text, spec.file, limits)
        self.definitions: dict[str, _Statement] = {}
        """A label's key is its name in quotes."""
        self.properties: list[_Statement] = []
        self._written: dict[tuple[str, bool], str | None] = {}
        self.tokens = Tokens(Source(masked(spec.text), spec.file, limits))
        """Masked, since a name in quotes may hold more here than PRISM allows."""
        while self.tokens.next.kind != "end":
            if self.tokens.next.text in ("const", "label", "formula"):
                self._definition()
            elif not self.tokens.accept(";"):
                self._property()
        self.undefined = [name for name, each in self.definitions.items() if not each.tokens]

    def _spelling(self, token: Token) -> str:
        text = self.spec.text[token.start : token.start + len(token.text)]
        return f'"{text[1:-1]}"' if token.kind == "quoted" else text

    def _definition(self) -> None:
        tokens = self.tokens
        keyword, kind = tokens.take(), ""
        if keyword.text == "const":
            kind = tokens.take().text if tokens.next.text in _VALUES else "int"
        name = self._spelling(tokens.next)
        tokens.word(*(("quoted", "a name in quotes") if keyword.text == "label" else ("name", "a name")))
        begin = tokens.position + 1
        if not kind or tokens.next.text != ";":
            tokens.expect("=")
            ExpressionParser(tokens).expression()
        if name in self.definitions:
            raise self.source.error(f"{name} is defined twice", keyword.line)
        self.definitions[name] = _Statement(name, keyword.line, tokens.all[begin : tokens.position], kind)
        tokens.expect(";")

    def _property(self) -> None:
        """The semicolon is optional: a property also ends where the next one starts."""
        tokens, name, line = self.tokens, None, self.tokens.next.line
        if tokens.next.kind == "quoted" and tokens.peek(1).text == ":":
            name = self._spelling(tokens.take())[1:-1]
            tokens.take()
            if any(each.name == name for each in self.properties):
                raise self.source.error(f'two properties are named "{name}"', line)
        begin, depth = tokens.position, 0
        while tokens.next.kind != "end" and tokens.next.text != ";":
            last = tokens.take()
            depth += (last.text in "([{") - (last.text in ")]}")
            if depth <= 0 and self._starts_another(last):
                break
        if begin == tokens.position:
            raise tokens.unexpected("a property")
        self.properties.append(_Statement(name, line, tokens.all[begin : tokens.position]))

    def _starts_another(self, last: Token) -> bool:
        following = self.tokens.next
        if following.line == last.line:
            return last.text == "]" and (following.kind == "quoted" or following.text.startswith(("P", "Rm")))
        return (last.kind != "sign" or last.text in ")]") and (following.kind != "sign" or following.text in "(!")

    def find(self, choice: str | int) -> _Statement:
        names = {each.name: each for each in self.properties if each.name is not None}
        if isinstance(choice, str) and choice in names:
            return names[choice]
        if re.fullmatch("[0-9]{1,9}", str(choice)) and 0 < int(choice) <= len(self.properties):
            return self.properties[int(choice) - 1]
        hint = suggestion(str(choice), names) or f"; there are: {self._listed(self.properties)}"
        raise self.source.error(f"there is no property '{choice}'{hint}")

    def only_qualitative(self) -> _Statement:
        if not self.properties:
            raise self.source.error("the file holds no property")
        qualitative = [each for each in self.properties if self._is_qualitative(each)]
        if len(qualitative) > 1:
            count = plural(len(qualitative), "qualitative question")
            raise self.source.error(f"there are {count}; choose one with --property: {self._listed(qualitative)}")
        return (qualitative or self.properties)[0]

    def _is_qualitative(self, statement: _Statement) -> bool:
        try:
            return unwrap(self._text(statement.tokens, strict=False)) is not None
        except InputError:
            return False

    def _listed(self, listed: Sequence[_Statement]) -> str:
        numbered = [(number, each) for number, each in enumerate(self.properties, 1) if each in listed[:10]]
        rows = [
            f"({number}) {f'{each.name}: ' * bool(each.name)}{self._as_typed(each)[:80]}" for number, each in numbered
        ]
        return "; ".join(rows + ["..."] * (len(listed) > len(rows)))

    def _as_typed(self, statement: _Statement) -> str:
        first, last = statement.tokens[0], statement.tokens[-1]
        return " ".join(self.spec.text[first.start : last.start + len(last.text)].split())

    def written(self, statement: _Statement) -> Spec:
        line = None if self.spec.file == "SPEC" else statement.line
        spec = Spec(self._text(statement.tokens, strict=False), self.spec.file, line)
        with spec.blamed():
            if unwrap(spec.text) is None:
                cause = "this property is about the initial state, and asks for no controller; the nearest question is"
                raise InputError(f"{cause} 'P>=1 [ {self._as_typed(statement)[:200]} ]'", "SPEC")
        return spec._replace(text=self._text(statement.tokens, strict=True))

    def _text(self, tokens: Sequence[Token], strict: bool, depth: int = 0) -> str:
        """With the definitions written out. Unless `strict`, a constant without a value stays as it is."""
        parts, end, size = [], tokens[0].start, 0
        for token in tokens:
            word = self._spelling(token)
            if word in self.definitions and (strict or word in self.constants or word not in self.undefined):
                word = self._meaning(self.definitions[word], word, strict, depth + 1)
            parts.append(" " * (token.start > end) + word)
            end, size = token.start + len(token.text), size + len(word)
            self.source.require("expansion", size, "characters in a property with its definitions", token.line)
        return "".join(parts)

    def _meaning(self, definition: _Statement, name: str, strict: bool, depth: int) -> str:
        self.source.require("nesting", depth, "levels of definitions", definition.line)
        if (name, strict) not in self._written:
            self._written[name, strict] = None
            try:
                text = self._text(definition.tokens, strict, depth) if definition.tokens else self._given(definition)
            finally:
                del self._written[name, strict]
            if definition.type == "double" and not re.fullmatch(r"[0-9]*\.[0-9]+", text):
                text = f"{text}.0" if text.isdigit() else f"1.0*({text})"
            self._written[name, strict] = text if re.fullmatch(r"[0-9.]+|true|false", text) else f"({text})"
        if (written := self._written[name, strict]) is None:
            raise self.source.error(f"{name} is defined in terms of itself", definition.line)
        return written

    def _given(self, constant: _Statement) -> str:
        name = str(constant.name)
        if name not in self.constants:
            raise self.source.error(f"undefined constant {name}; give --const {name}=...", constant.line)
        if not re.fullmatch(_VALUES[constant.type], value := self.constants[name]):
            raise self.source.error(
                f"the constant {name} is of type {constant.type}, and cannot be {value}", constant.line
            )
        return value.removeprefix("+")
