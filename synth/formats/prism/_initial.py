"""The initial states of a program, in all members of its family."""

from __future__ import annotations

import numpy as np

from synth.base._arrays import Ints, offsets
from synth.formats.prism._evaluation import LARGEST, UndefinedError, evaluate
from synth.formats.prism._expressions import Expression, variables_in
from synth.formats.prism._program import Program
from synth.formats.prism._tables import Table, distinct_rows

_MEMBER = "#"
_MIRRORED = {"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


def initial_states(program: Program) -> Table:
    """With the variables of the holes, in the order of the members."""
    members = Table(program.family.columns(), program.family.size)
    if program.initial is None:
        return members.beside({name: each.initial for name, each in program.domains.items()})
    solver = _Solver(program, program.initial.line)
    table = solver.candidates(members.beside({_MEMBER: np.arange(members.size)}), program.initial)
    try:
        table = table.rows(np.flatnonzero(evaluate(program.initial, *table)))
    except UndefinedError as error:
        raise program.source.error(str(error), error.line) from None
    table = solver.extended(table, list(program.domains), [])
    table = table.rows(np.lexsort([table.columns[name] for name in (*program.domains, _MEMBER)]))
    counts = np.bincount(table.columns.pop(_MEMBER), minlength=members.size)
    if not counts.all():
        cause = f"no state satisfies 'init ... endinit'{program.within(int(counts.argmin()))}"
        raise program.source.error(cause, program.initial.line)
    return table


def _parts(node: Expression, operator: str) -> list[Expression]:
    if node.operator not in (operator, "formula"):
        return [node]
    return list(dict.fromkeys(part for each in node.operands for part in _parts(each, operator)))


class _Solver:
    """Adds variables to a table only as a condition needs them, so that `x=0 & y=0` does not try all values."""

    def __init__(self, program: Program, line: int) -> None:
        self._program, self._line = program, line

    def candidates(self, table: Table, condition: Expression) -> Table:
        """The extensions of the rows that satisfy the condition, and perhaps some in which a part is undefined."""
        conjuncts = _parts(condition, "&")
        for conjunct in conjuncts:
            names, cases = variables_in(conjunct), _parts(conjunct, "|")
            if len(cases) > 1 and set(names) - set(table.columns):
                parts = [self.extended(self.candidates(table, each), names, conjuncts) for each in cases]
                columns = {name: np.concatenate([each.columns[name] for each in parts]) for name in parts[0].columns}
                table = Table(columns, sum(each.size for each in parts))
                table = table.rows(distinct_rows(table)[0])
            else:
                table = self.extended(table, names, conjuncts)
                table = table.rows(np.flatnonzero(evaluate(conjunct, *table, where=np.False_)))
        return table

    def extended(self, table: Table, names: list[str], conditions: list[Expression]) -> Table:
        """Each row with all values of these variables, but for some that break one of the conditions."""
        while ranges := {name: self._range(table, name, conditions) for name in names if name not in table.columns}:
            totals = {name: int(counts.sum(dtype=float)) for name, (_, counts) in ranges.items()}
            name = min(totals, key=totals.__getitem__)
            self._program.source.require("states", totals[name], "states to try as initial ones", self._line)
            low, counts = ranges[name]
            values = np.arange(totals[name]) + (low - offsets(counts)[:-1]).repeat(counts)
            column = values.astype(bool) if self._program.scope.variables[name] == "bool" else values
            table = table.rows(np.arange(table.size).repeat(counts)).beside({name: column})
        return table

    def _range(self, table: Table, name: str, conditions: list[Expression]) -> tuple[Ints, Ints]:
        """For each row, the first value to try and the number of them."""
        domain, member = self._program.domains[name], table.columns[_MEMBER]
        low, high = domain.low[member], domain.high[member]
        for each in conditions:
            if each.operator not in _MIRRORED or len(each.operands) != 2:
                continue
            for relation, (own, other) in (
                (each.operator, each.operands),
                (_MIRRORED[each.operator], each.operands[::-1]),
            ):
                known = other.type == "int" and set(variables_in(other)) <= set(table.columns)
                if own.operator == "variable" and own.value == name and known:
                    bound = evaluate(other, *table, where=np.False_).clip(-LARGEST, LARGEST)
                    low = low if "<" in relation else np.maximum(low, bound + (relation == ">"))
                    high = high if ">" in relation else np.minimum(high, bound - (relation == "<"))
        return low, np.maximum(high - low + 1, 0)
