"""Gives undefined constants their values, and turns holes and the constants of `--environments` into a family.

Each of those gets a variable that never changes, the number of its value, so that one program describes all members.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Ints
from synth.base._errors import InputError, suggestion
from synth.formats._source import Source
from synth.formats.prism._evaluation import Column
from synth.formats.prism._exact import exact_value
from synth.formats.prism._expressions import Expression, ExpressionParser, literal, nodes
from synth.formats.prism._lexer import Tokens
from synth.formats.prism._scope import Definition, Scope
from synth.formats.prism._syntax import Parameter, Syntax


class Hole(NamedTuple):
    name: str
    values: Sequence[Expression]

    @property
    def variable(self) -> str:
        return f"#{self.name}"


class Family(NamedTuple):
    """Its members are numbered with the last hole changing fastest. A plain model has no holes, and one member."""

    holes: tuple[Hole, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(hole.values) for hole in self.holes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def columns(self) -> dict[str, Column]:
        """The value of each hole's variable in each member."""
        numbers = np.indices(self.shape, np.int32).reshape(len(self.holes), self.size)
        return {hole.variable: own for hole, own in zip(self.holes, numbers, strict=True)}

    def members(self, columns: dict[str, Column], count: int) -> Ints:
        """The inverse of `columns`."""
        member = np.zeros(count, np.int64)
        for hole in self.holes:
            member = member * len(hole.values) + columns[hole.variable]
        return member

    def names(self) -> list[str]:
        settings = ([f"{hole.name}={str(value.value).lower()}" for value in hole.values] for hole in self.holes)
        return list(map(",".join, product(*settings)))


def define_parameters(syntax: Syntax, source: Source) -> Family:
    """Adds a definition of each parameter to `syntax`, and of `x_MIN` and `x_MAX` for a hole `x`."""
    _check_given(syntax, source)
    definitions, parameters = syntax.definitions, syntax.parameters
    for name, text in source.constants.items():
        definitions[name] = Definition(_given(source, name, text, parameters[name]), parameters[name].type)
    values = {}
    for name, parameter in parameters.items():
        if parameter.options:
            values[name] = own = _options(Scope(source, {}, definitions), name, parameter)
            for suffix, pick in (("_MIN", min), ("_MAX", max)):
                if name + suffix not in syntax.lines:
                    definitions[name + suffix] = Definition(pick(own, key=lambda each: each.value), parameter.type)
    for name, numbers in source.environments.items():
        source.require("environments", len(numbers), "environments")
        values[name] = [_given(source, name, str(each).lower(), parameters[name]) for each in numbers]
    family = Family(tuple(Hole(name, own) for name, own in values.items()))
    if not family.size:
        raise source.error("--environments gives an empty range")
    source.require("environments", family.size, "environments")
    for hole in family.holes:
        definitions[hole.name] = Definition(_selection(hole, parameters[hole.name].line), parameters[hole.name].type)
    return family


def _check_given(syntax: Syntax, source: Source) -> None:
    given = [*source.constants, *source.environments]
    for name in given:
        if given.count(name) > 1:
            raise source.error(f"the constant '{name}' is in both --const and --environments")
        if name not in syntax.parameters:
            hint = suggestion(name, syntax.parameters)
            raise source.error(f"the model leaves no constant '{name}' undefined{hint}", syntax.lines.get(name))
        if syntax.parameters[name].options:
            raise source.error(f"'{name}' is a hole, whose values only the file can give", syntax.lines[name])
    if missing := [name for name, each in syntax.parameters.items() if name not in given and not each.options]:
        example = ",".join(f"{name}=..." for name in missing)
        raise source.error(
            f"undefined constant{'s' * (len(missing) > 1)} {', '.join(missing)}; give --const {example}",
            syntax.lines[missing[0]],
        )


def _given(source: Source, name: str, text: str, parameter: Parameter) -> Expression:
    """A value from the command line."""
    if parameter.type == "bool":
        text = {"0": "false", "1": "true"}.get(text, text)
    tokens = Tokens(replace(source, text=text))
    try:
        written = ExpressionParser(tokens).expression()
        if tokens.next.kind != "end":
            raise tokens.unexpected("nothing more")
        for node in nodes(written):
            node.line = parameter.line
        return Scope(source).constant(written, parameter.type, "it")
    except InputError as error:
        raise source.error(f"'{text}' is no value for the constant '{name}': {error.cause}", parameter.line) from None


def _options(scope: Scope, name: str, hole: Parameter) -> list[Expression]:
    values = []
    for option in hole.options:
        parts = [scope.constant(each, hole.type, f"a value of the hole '{name}'") for each in option]
        values += _range(scope, hole, *parts) if len(parts) > 1 else parts
    if not values:
        raise scope.source.error(f"the hole '{name}' has no value", hole.line)
    return list({each.value: each for each in values}.values())


def _range(scope: Scope, hole: Parameter, *parts: Expression) -> list[Expression]:
    if hole.type == "bool" or not all(math.isfinite(each.value) for each in parts):
        raise scope.source.error("a range needs finite numbers", hole.line)
    first, last, step = (exact_value(each, {}) for each in (*parts, literal(1))[:3])
    if step <= 0:
        raise scope.source.error("the step of a range must be above 0", hole.line)
    count = math.floor((last - first) / step) + 1
    scope.source.require("environments", count, "environments", hole.line)
    values = (first + index * step for index in range(count))
    texts = (str(each) if each.denominator == 1 else repr(float(each)) for each in values)
    return [_given(scope.source, "", text, hole) for text in texts]


def _selection(hole: Hole, line: int) -> Expression:
    number, first = Expression("name", (), line, hole.variable), hole.values[0]
    if all(each.type == "int" and each.value == first.value + index for index, each in enumerate(hole.values)):
        return Expression("+", (number, first), line) if first.value else number
    cases = [(Expression("=", (number, literal(index)), line), each) for index, each in enumerate(hole.values)]
    return Expression("?", (*(part for case in cases for part in case), first), line)
