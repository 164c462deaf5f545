"""What the ranges of the variables alone say about an expression. It saves checking most updates state by state."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce

from synth.formats.prism._evaluation import LARGEST
from synth.formats.prism._expressions import Expression

Interval = tuple[float, float]
_ANY = (-math.inf, math.inf)


def _product(left: Interval, right: Interval) -> Interval:
    corners = [one * other for one in left for other in right]
    return min(corners), max(corners)


_STEPS: dict[str, Callable[[Interval, Interval], Interval]] = {
    "+": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": _product,
    "min": lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
    "max": lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
    "?": lambda a, b: (min(a[0], b[0]), max(a[1], b[1])),
    "mod": lambda _, b: (0, b[1] - 1) if b[0] > 0 else _ANY,
}


class Bounds:
    def __init__(self, ranges: Mapping[str, Interval]) -> None:
        self._ranges = ranges
        self._known: dict[Expression, Interval | None] = {}

    def of(self, node: Expression) -> Interval | None:
        """An interval that holds every value, or None if the expression might be undefined in some state."""
        if node.operator == "value":
            return node.value, node.value
        if node.operator == "variable":
            return self._ranges[node.value]
        if node not in self._known:
            self._known[node] = self._compute(node)
        return self._known[node]

    def fits(self, node: Expression, low: float, high: float) -> bool:
        found = self.of(node)
        return found is not None and low <= found[0] and found[1] <= high

    def _compute(self, node: Expression) -> Interval | None:
        parts = [found for each in node.operands if (found := self.of(each))]
        if len(parts) < len(node.operands):
            return None
        if node.type != "int":
            return (0, 1) if node.type == "bool" else _ANY
        if node.operator in ("neg", "formula"):
            return (-parts[0][1], -parts[0][0]) if node.operator == "neg" else parts[0]
        if node.operator not in _STEPS:
            return None
        low, high = reduce(_STEPS[node.operator], [*parts[1::2], parts[-1]] if node.operator == "?" else parts)
        return (low, high) if low >= -LARGEST and high <= LARGEST else None
