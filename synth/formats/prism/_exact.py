"""Probabilities as fractions. In floating point `1-0.7-0.3` would be an edge, and `pow(0.5,1100)` would be none."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce

from synth.formats.prism._expressions import Expression, nodes

_BITS = 1 << 14
"""A power that would take more bits is rounded, and kept within this many binary places of 1."""


def inputs(expression: Expression) -> list[Expression]:
    """The greatest parts that are integers or Booleans and not constant. They alone decide the exact value."""
    parts = nodes(expression, within=lambda node: node.type == "double")
    return [each for each in parts if each.type in ("int", "bool") and each.operator != "value"]


def exact_value(expression: Expression, given: Mapping[Expression, int]) -> Fraction:
    """`given` has the values of the `inputs`. Roots and logarithms are rounded. May raise an `ArithmeticError`."""
    known = {node: Fraction(value) for node, value in given.items()}

    def value(node: Expression) -> Fraction:
        if node not in known:
            known[node] = result = compute(node)
            if _bits(result) > 16 * _BITS:
                raise OverflowError
        return known[node]

    def compute(node: Expression) -> Fraction:
        operands = node.operands
        if node.operator == "number":
            return _decimal(node.value)
        if node.operator in ("value", "formula"):
            return value(operands[0]) if operands else Fraction(node.value)
        if node.operator == "neg":
            return -value(operands[0])
        if node.operator == "?":
            cases = zip(operands[::2], operands[1::2], strict=False)
            return value(next((branch for condition, branch in cases if value(condition)), operands[-1]))
        return reduce(_OPERATIONS[node.operator], map(value, operands))

    try:
        return value(expression)
    except ValueError as error:  # outside the domain of a logarithm, or digits without end
        raise ArithmeticError from error


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _decimal(text: str) -> Fraction:
    digits, _, exponent = text.lower().partition("e")
    return Fraction(digits) * _power(Fraction(10), Fraction(exponent or 0))


def _log2(value: Fraction) -> float:
    return math.log2(value) if 1e-300 < value < 1e300 else math.log2(value.numerator) - math.log2(value.denominator)


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator == 1 and (abs(base) in (0, 1) or _bits(base) * abs(exponent) <= _BITS):
        return base**exponent.numerator
    if base <= 0:
        if base and exponent.denominator > 1:
            raise ArithmeticError
        return _power(-base, exponent) * (-1) ** (exponent.numerator % 2) if base else base**exponent.numerator
    size = max(-_BITS, min(_log2(base) * exponent, _BITS))
    if abs(size) < 900 and abs(_log2(base)) < 900:
        return Fraction(math.pow(base, exponent))
    return Fraction(2 ** (size % 1)) * Fraction(2) ** math.floor(size)


_OPERATIONS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "min": min,
    "max": max,
    "pow": _power,
    "log": lambda value, base: Fraction(_log2(value) / _log2(base)),
}
