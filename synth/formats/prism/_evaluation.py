"""The value of a resolved expression in many states at once, by PRISM's rules.

Division is real, `round` takes ties upwards, `mod` is never negative, and doubles are floating-point numbers.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.base._arrays import Flags
from synth.formats.prism._expressions import Expression

Column = NDArray[Any]

LARGEST = 2**53
"""Above this, Storm cannot tell neighbouring integers apart."""

_DTYPES = {"bool": np.bool_, "int": np.int64, "double": np.float64}
_UNARY: dict[str, Callable[[Any], Any]] = {
    "!": np.logical_not,
    "neg": np.negative,
    "whole": np.positive,
    "floor": np.floor,
    "ceil": np.ceil,
    "round": lambda x: np.floor(x) + (x - np.floor(x) >= 0.5),
}
_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "<=>": np.equal,
    "=": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "min": np.minimum,
    "max": np.maximum,
    "pow": np.power,
    "mod": np.mod,
    "log": lambda x, base: np.log(x) / np.log(base),
}


class UndefinedError(ArithmeticError):
    """An expression has no value in the state numbered `row`."""

    def __init__(self, cause: str, line: int, row: int) -> None:
        super().__init__(cause)
        self.line, self.row = line, row


def evaluate(
    expression: Expression, columns: Mapping[str, Column], count: int, where: Flags | np.bool_ = np.True_
) -> Column:
    """`columns` holds `count` values of each variable. An undefined value is an error `where` it matters."""
    with np.errstate(all="ignore"):
        value, faults = _Evaluation(columns).of(expression)
    for (cause, line), rows in faults.items():
        if (met := np.broadcast_to(rows & where, count)).any():
            raise UndefinedError(cause, line, int(met.argmax()))
    with np.errstate(all="ignore"):
        return np.full(count, value, _DTYPES[expression.type])


_Faults = dict[tuple[str, int], Any]
"""For a cause and a line, the states in which it leaves the value undefined."""


class _Evaluation:
    """Numbers of both types are held as doubles, which is exact up to `LARGEST`."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = columns
        self._formulas: dict[Expression, tuple[Any, _Faults]] = {}

    def of(self, node: Expression) -> tuple[Any, _Faults]:
        if node.operator in ("value", "variable"):
            value = node.value if node.operator == "value" else self._columns[node.value]
            return np.asarray(value, np.bool_ if node.type == "bool" else np.float64), {}
        if node.operator == "formula":
            if node not in self._formulas:
                self._formulas[node] = self.of(node.operands[0])
            return self._formulas[node]
        faults: _Faults = {}

        def operand(each: Expression, needed: Any = True) -> Any:
            value, own = self.of(each)
            for key, rows in own.items():
                faults[key] = faults.get(key, False) | (rows & needed)
            return value

        def refuse(rows: Any, cause: str) -> None:
            if rows.any():
                faults[cause, node.line] = faults.get((cause, node.line), False) | rows

        if node.operator in ("&", "|", "=>", "?"):
            return _lazily(node, operand), faults

        def step(left: Any, right: Any) -> Any:
            if node.operator == "mod":
                refuse(right <= 0, "mod needs a divisor above 0")
            elif node.operator == "pow" and node.type == "int":
                refuse(right < 0, "a power of integers needs an exponent of at least 0")
            return _BINARY[node.operator](left, right)

        values = map(operand, node.operands)
        value = _UNARY[node.operator](next(values)) if node.operator in _UNARY else reduce(step, values)
        if node.type == "int":
            value = value + 0.0  # an integer has no negative zero
            if node.operator == "whole":
                refuse(value != np.floor(value), "a division leaves a fraction where an integer is needed; use floor")
            refuse(
                ~(abs(value) <= LARGEST), f"the result of '{node.operator}' is too large for an integer, or no number"
            )
        return value, faults


def _lazily(node: Expression, operand: Callable[[Expression, Any], Any]) -> Any:
    """An operand matters only in the states that those before it have left open."""
    undecided: Any = np.True_
    if node.operator == "?":
        value: Any = np.False_
        for condition, branch in zip(node.operands[::2], node.operands[1::2], strict=False):
            chosen = undecided & operand(condition, undecided)
            value = np.where(chosen, operand(branch, chosen), value)
            undecided = undecided & ~chosen
        return np.where(undecided, operand(node.operands[-1], undecided), value)
    for index, each in enumerate(node.operands, 1):
        holds = operand(each, undecided)
        decides = node.operator == "|" or (node.operator == "=>" and index == len(node.operands))
        undecided = undecided & (~holds if decides else holds)
    return undecided if node.operator == "&" else ~undecided
