"""Makes the probabilities of a program zero in floating point exactly where they are zero by their text.

A constant is worked out as a fraction. One that depends on the state is left to floating point, and is *corrected*
for the values at which that turns out to be wrong.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from synth.base._arrays import Floats
from synth.formats.prism._evaluation import UndefinedError, evaluate
from synth.formats.prism._exact import exact_value, inputs
from synth.formats.prism._expressions import Expression, literal, nodes, variables_in
from synth.formats.prism._program import Program
from synth.formats.prism._syntax import Command, Update
from synth.formats.prism._tables import Table, distinct_rows
from synth.model._model import TINY

_DOUBTFUL = 1e-6
"""A difference below this may be rounding alone."""
_FACTORS = 25
"""No more modules than this can branch in one step: there would be too many edges."""
_AHEAD = 20_000
"""A probability that is corrected at all is corrected for all values of its variables, if there are no more."""


class Probabilities:
    def __init__(self, program: Program) -> None:
        self._ranges = program.ranges()
        branching = Counter(
            action for module in program.modules for action in {c.action for c in module if len(c.updates) > 1} - {""}
        )
        self._least = TINY ** (1 / min(max(branching.values(), default=1), _FACTORS))
        """What smaller probabilities are raised to, so that their product over the modules is not zero."""
        self._corrections: dict[Expression, dict[tuple[int, ...], float]] = {}
        self.correction_count = 0
        self.program = _with_probabilities(program, self._constant)
        """With exact constants, and without the updates whose probability is the constant 0."""

    @property
    def line(self) -> int:
        """Of the probability with most corrections."""
        return max(self._corrections, key=lambda each: len(self._corrections[each])).line

    def corrected(self) -> Program:
        """The program with the corrections found so far."""
        return _with_probabilities(self.program, self._patched) if self._corrections else self.program

    def values(self, probability: Expression, states: Table) -> Floats:
        """The right values in these states. Those that floating point gets wrong are noted."""
        values = self._checked(probability, states)
        names = variables_in(probability)
        sizes = [self._ranges[name][1] - self._ranges[name][0] + 1 for name in names]
        if probability in self._corrections and math.prod(sizes) <= _AHEAD:
            grid = np.indices(sizes).reshape(len(names), -1)
            columns = {name: own + self._ranges[name][0] for name, own in zip(names, grid, strict=True)}
            try:
                self._checked(probability, Table(columns, math.prod(sizes)))
            except UndefinedError:  # in a state that may never be reached
                return values
        return values

    def _rounded(self, probability: Expression, given: dict[Expression, int], approximately: float) -> float:
        try:
            exact = exact_value(probability, given)
            return max(float(exact), self._least) if exact > 0 else min(float(exact), -TINY) if exact else 0.0
        except ArithmeticError:
            return approximately if abs(approximately) >= _DOUBTFUL else math.nan

    def _constant(self, probability: Expression) -> Expression:
        if probability.operator != "value":
            return probability
        return _number(self._rounded(probability, {}, probability.value))

    def _checked(self, probability: Expression, states: Table) -> Floats:
        values = evaluate(probability, *states).astype(np.float64, copy=False)
        if probability.type == "int":
            return values
        doubles = nodes(probability, within=lambda node: node.type == "double")
        cancels = any(each.operator in ("-", "neg", "log") or _is_negative(each) for each in doubles)
        doubtful = np.flatnonzero(~np.isfinite(values) | (abs(values) < (_DOUBTFUL if cancels else self._least)))
        if not len(doubtful):
            return values
        parts, states = inputs(probability), states.rows(doubtful)
        table = Table({str(i): evaluate(each, *states, where=np.False_) for i, each in enumerate(parts)}, states.size)
        rows, kind = distinct_rows(table)
        right = values[doubtful[rows]]
        for index, row in enumerate(rows.tolist()):
            key, value = tuple(column[row].item() for column in table.columns.values()), float(right[index])
            right[index] = exact = self._rounded(probability, dict(zip(parts, key, strict=True)), value)
            if exact >= 0 and not math.isclose(exact, value, rel_tol=1e-6):
                known = self._corrections.setdefault(probability, {})
                self.correction_count += key not in known
                known[key] = exact
        values[doubtful] = right[kind]
        return values

    def _patched(self, probability: Expression) -> Expression:
        if probability not in self._corrections:
            return probability
        parts, line = inputs(probability), probability.line
        cases: dict[float, list[Expression]] = {}
        for key, value in self._corrections[probability].items():
            tests = (Expression("=", (e, literal(v)), line, None, "bool") for e, v in zip(parts, key, strict=True))
            cases.setdefault(value, []).append(Expression("&", tuple(tests), line, None, "bool"))
        pairs = [(Expression("|", tuple(own), line, None, "bool"), _number(value)) for value, own in cases.items()]
        return Expression("?", (*(part for pair in pairs for part in pair), probability), line, None, "double")


def _is_negative(node: Expression) -> bool:
    return node.type == "int" and (node.operator != "value" or node.value < 0)


def _number(value: float) -> Expression:
    return Expression("value", (), 0, value, "double")


def _with_probabilities(program: Program, change: Callable[[Expression], Expression]) -> Program:
    def changed(command: Command) -> Command:
        updates = (Update(change(probability), assignments) for probability, assignments in command.updates)
        kept = (each for each in updates if each.probability.operator != "value" or each.probability.value != 0)
        return command._replace(updates=tuple(kept))

    return replace(program, modules=[list(map(changed, module)) for module in program.modules])
