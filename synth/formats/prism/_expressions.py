"""PRISM's expressions and their parser. Operators bind as the section "Expressions" of PRISM's manual says."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from synth.base._errors import suggestion
from synth.formats.prism._lexer import Tokens


@dataclass(eq=False, slots=True)
class Expression:
    """An operator or a function with its operands, or a leaf.

    The leaves are `name`, `label` (a name in quotes), `number` (as text) and, once resolved, `value` and `variable`.
    An operator with many operands groups to the left, but `=>` groups to the right, and `?` holds pairs of a condition
    and a value followed by the last value. The unary minus is `neg`. Resolving adds `formula`, which stands for
    its operand and may be shared, and `whole`, an integer that equals its operand.
    """

    operator: str
    operands: tuple[Expression, ...] = ()
    line: int = 0
    value: Any = None
    """Of a leaf. A resolved `value` of type double has its floating-point value here, and its source as operand."""
    type: str = ""
    """`bool`, `int` or `double`, once resolved."""


_LEVELS = ("=>", "<=>", "|", "&", "!", "= !=", "< <= > >=", "+ -", "* / %", "^", "neg")
BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_INFIX = {operator: level for operator, level in BINDING.items() if operator not in ("!", "neg")}

FUNCTIONS = {"min": 0, "max": 0, "floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2}
"""The number of arguments of each; 0 stands for any."""


def literal(value: int, line: int = 0) -> Expression:
    """A Boolean or an integer."""
    return Expression("value", (), line, value, "bool" if isinstance(value, bool) else "int")


class ExpressionParser:
    """A subclass can add to the language through `enclosed` and `primary`."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens

    def expression(self) -> Expression:
        tokens = self.tokens
        parts = [self.binary(0)]
        while tokens.accept("?"):
            with tokens.nested():
                parts.append(self.expression())
            tokens.expect(":")
            parts.append(self.binary(0))
        return Expression("?", tuple(parts), parts[0].line) if len(parts) > 1 else parts[0]

    def binary(self, level: int) -> Expression:
        """An expression whose operators outside parentheses bind at least as tightly as this level of `BINDING`."""
        tokens = self.tokens
        left = self._prefixed()
        while _INFIX.get(operator := tokens.next.text, -1) >= level:
            line, own = tokens.next.line, _INFIX[operator]
            operands = [left]
            while tokens.next.text == operator or (operator, tokens.next.text) == ("+", "-"):
                sign = tokens.take()
                right = self.binary(own + 1)
                operands.append(right if sign.text == operator else Expression("neg", (right,), sign.line))
            left = Expression({"^": "pow", "%": "mod"}.get(operator, operator), tuple(operands), line)
        return left

    def _prefixed(self) -> Expression:
        tokens = self.tokens
        if tokens.next.text not in ("!", "-"):
            return self.primary()
        sign = tokens.take()
        operator = "!" if sign.text == "!" else "neg"
        with tokens.nested():
            return Expression(operator, (self.binary(BINDING[operator]),), sign.line)

    def enclosed(self) -> Expression:
        """What stands between parentheses."""
        return self.expression()

    def primary(self) -> Expression:
        tokens = self.tokens
        if tokens.next.text == "+" and tokens.peek(1).kind == "number":
            tokens.take()
        token = tokens.next
        if tokens.accept("("):
            with tokens.nested():
                inner = self.enclosed()
            tokens.expect(")")
            return inner
        if token.kind in ("sign", "end"):
            raise tokens.unexpected("an expression")
        tokens.take()
        if token.kind == "quoted":
            return Expression("label", (), token.line, token.text[1:-1])
        if token.text in ("true", "false"):
            return literal(token.text == "true", token.line)
        if token.kind == "name" and tokens.accept("("):
            return self._call(token.text, token.line)
        return Expression(token.kind, (), token.line, token.text)

    def _call(self, name: str, line: int) -> Expression:
        tokens = self.tokens
        if name == "func":
            name = tokens.word("name", "the name of a function")
            tokens.expect(",")
        if name not in FUNCTIONS:
            raise tokens.source.error(f"unknown function '{name}'{suggestion(name, FUNCTIONS)}", line)
        with tokens.nested():
            arguments = [self.expression()]
            while tokens.accept(","):
                arguments.append(self.expression())
        tokens.expect(")")
        if FUNCTIONS[name] not in (0, len(arguments)):
            wanted = "one argument" if FUNCTIONS[name] == 1 else "two arguments"
            raise tokens.source.error(f"{name} takes {wanted}, not {len(arguments)}", line)
        return Expression(name, tuple(arguments), line)


def nodes(*roots: Expression, within: Callable[[Expression], bool] = bool) -> list[Expression]:
    """Every subexpression, once. Only the operands of those that pass `within` are visited."""
    found = list(dict.fromkeys(roots))
    seen = set(found)
    for node in found:
        for operand in node.operands if within(node) else ():
            if operand not in seen:
                seen.add(operand)
                found.append(operand)
    return found


def variables_in(*roots: Expression) -> list[str]:
    """Of resolved expressions."""
    return sorted({node.value for node in nodes(*roots) if node.operator == "variable"})
