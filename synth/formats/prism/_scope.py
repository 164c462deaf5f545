"""Gives the names in an expression their meaning, checks its types, and works out its constant parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from synth.base._errors import InputError, suggestion
from synth.formats._source import Source
from synth.formats.prism._evaluation import LARGEST, UndefinedError, evaluate
from synth.formats.prism._expressions import Expression, literal, nodes

_WORDS = {"bool": "true or false", "int": "an integer", "double": "a number"}


class Definition(NamedTuple):
    """A formula (of any type, written ""), or a constant."""

    expression: Expression
    type: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Scope:
    """The names that an expression may use. Errors speak of `source`."""

    source: Source
    variables: Mapping[str, str] = field(default_factory=dict)
    """The type of each."""
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    labels: Mapping[str, Expression] = field(default_factory=dict)
    """What a name in quotes stands for."""
    _resolved: dict[str, Expression | None] = field(default_factory=dict)

    def extended(
        self, source: Source, definitions: Mapping[str, Definition], labels: Mapping[str, Expression]
    ) -> Scope:
        """For another text, which adds names of its own."""
        return Scope(source, self.variables, {**self.definitions, **definitions}, {**self.labels, **labels})

    def __contains__(self, name: str) -> bool:
        return name in self.variables or name in self.definitions

    def resolve(self, expression: Expression, wanted: str = "", what: str = "this expression") -> Expression:
        """The expression with types, and with only values and variables as leaves. An `int` will do for a `double`."""
        try:
            return self.typed(self._resolve(expression), wanted, what, expression.line)
        except RecursionError:
            raise self.source.error("this expression is nested too deeply", expression.line) from None

    def constant(self, expression: Expression, wanted: str, what: str) -> Expression:
        """A `value`, in a scope without variables."""
        value = self.resolve(expression, wanted, what)
        if value.operator != "value":
            raise self.source.error(f"{what} cannot be worked out", expression.line)
        return value

    def typed(self, node: Expression, wanted: str, what: str, line: int) -> Expression:
        """A resolved expression, after a check of its type."""
        if wanted not in ("", node.type) and (wanted, node.type) != ("double", "int"):
            found = "a double" if node.type == "double" else _WORDS[node.type]
            raise self.source.error(f"{what} must be {_WORDS[wanted]}, but is {found}", line)
        return node

    def _resolve(self, node: Expression) -> Expression:
        if node.type:
            return node
        if node.operator == "number":
            return self._number(node)
        if node.operator == "name" and node.value in self.variables:
            return Expression("variable", (), node.line, node.value, self.variables[node.value])
        if node.operator in ("name", "label"):
            return self._named(node)
        operands = tuple([self._resolve(each) for each in node.operands])
        if node.operator == "mod":
            operands = tuple(
                folded(Expression("whole", (each,), node.line, None, "int")) if is_quotient(each) else each
                for each in operands
            )
        return folded(Expression(node.operator, operands, node.line, None, self._type(node, operands)))

    def _number(self, node: Expression) -> Expression:
        if not node.value.isdigit():
            return Expression("value", (node,), node.line, float(node.value), "double")
        if float(node.value) >= LARGEST:
            raise self.source.error(f"the integer {node.value[:40]} is too large", node.line)
        return literal(int(float(node.value)), node.line)

    def _named(self, node: Expression) -> Expression:
        name = node.value
        key = name if node.operator == "name" else f'"{name}"'
        if key not in self._resolved:
            if name not in (self.definitions if node.operator == "name" else self.labels):
                raise self._unknown(node)
            expression, wanted = self.definitions[name] if node.operator == "name" else Definition(self.labels[name])
            self._resolved[key] = None
            try:
                inner = self._resolve(expression)
                if wanted == "int" and is_quotient(inner):
                    inner = self._whole(inner, name, expression.line)
                self.typed(inner, wanted, f"the constant '{name}'", expression.line)
            finally:
                del self._resolved[key]
            if inner.operator not in ("value", "variable") or wanted not in ("", inner.type):
                inner = folded(Expression("formula", (inner,), inner.line, name, wanted or inner.type))
            self._resolved[key] = inner
        resolved = self._resolved[key]
        if resolved is None:
            raise self.source.error(f"'{name}' is defined in terms of itself", node.line)
        return resolved

    def _whole(self, quotient: Expression, name: str, line: int) -> Expression:
        if quotient.operator == "value" and not quotient.value.is_integer():
            raise self.source.error(
                f"the constant '{name}' must be an integer, but is {quotient.value}; use floor", line
            )
        return folded(Expression("whole", (quotient,), line, None, "int"))

    def _unknown(self, node: Expression) -> InputError:
        if node.operator == "label":
            return self.source.error(f'unknown label "{node.value}"{suggestion(node.value, self.labels)}', node.line)
        hint = suggestion(node.value, [*self.variables, *self.definitions])
        return self.source.error(f"'{node.value}' is no variable, constant or formula{hint}", node.line)

    def _type(self, node: Expression, operands: tuple[Expression, ...]) -> str:
        operator = node.operator

        def require(wanted: str, *checked: Expression) -> None:
            for each in checked:
                if each.type != wanted:
                    self.typed(each, wanted, f"an operand of '{operator.replace('neg', '-')}'", node.line)

        if operator in ("!", "&", "|", "=>", "<=>"):
            require("bool", *operands)
            return "bool"
        if operator in ("=", "!="):
            require("bool" if operands[0].type == "bool" else "double", operands[1])
            require("bool", *operands[2:])
            return "bool"
        if operator == "?":
            require("bool", *operands[:-1:2])
            operands = (*operands[1::2], operands[-1])
            if operands[0].type == "bool":
                require("bool", *operands)
                return "bool"
        require("int" if operator == "mod" else "double", *operands)
        if operator in ("<", "<=", ">", ">="):
            if len(operands) > 2:
                raise self.source.error(f"write a{operator}b & b{operator}c for a{operator}b{operator}c", node.line)
            return "bool"
        if operator in ("floor", "ceil", "round"):
            return "int"
        if operator == "pow" and any(map(_is_negated, operands[1:])):
            return "double"
        return "double" if operator in ("/", "log") or any(each.type == "double" for each in operands) else "int"


def _is_negated(node: Expression) -> bool:
    return node.operator == "neg" or (node.operator == "value" and node.value < 0)


def is_quotient(node: Expression) -> bool:
    """A double made from integers alone. Storm takes it for an integer, and models written for Storm rely on that."""
    if node.type != "double":
        return False
    return not any(each.operator in ("number", "log") for each in nodes(node, within=lambda n: n.type == "double"))


def folded(node: Expression) -> Expression:
    """A value, if the operands are values. One that is undefined stays, since no state may ever need it."""
    if any(each.operator != "value" for each in node.operands):
        return node
    try:
        value = evaluate(node, {}, 1).item()
    except UndefinedError:
        return node
    return Expression("value", (node,) if node.type == "double" else (), node.line, value, node.type)
