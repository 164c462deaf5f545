"""Checks each command in the states where it is taken, as PRISM does: its probabilities, and the ranges of its updates.

Storm's own checks refuse ten times 1/10, and name neither the line nor the state.
"""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from synth.base._arrays import Flags, Floats, Ints
from synth.base._errors import InputError
from synth.formats._numbers import EXACT
from synth.formats._rows import RowError, normalised_rows
from synth.formats._valuations import valuation_names
from synth.formats.prism._bounds import Bounds
from synth.formats.prism._evaluation import UndefinedError, evaluate
from synth.formats.prism._expressions import Expression, variables_in
from synth.formats.prism._probabilities import Probabilities
from synth.formats.prism._program import Program
from synth.formats.prism._syntax import Command
from synth.formats.prism._tables import Table


def in_state(program: Program, states: Table, row: int) -> str:
    """Words that place a fault."""
    name = valuation_names(states.only(program.domains).rows(np.array([row])).columns, 1)[0]
    return f"in state ({name}){program.within(program.family.members(*states.rows(np.array([row])))[0])}"


def audit(probabilities: Probabilities, states: Table) -> InputError | None:
    """The fault in the earliest state. Later states may exist only because of it."""
    auditor = _Auditor(probabilities, states)
    for module in probabilities.program.modules:
        for command in module:
            auditor.check(command)
    return min(auditor.faults, key=lambda fault: fault[0])[1] if auditor.faults else None


class _Auditor:
    def __init__(self, probabilities: Probabilities, states: Table) -> None:
        self._probabilities, self._program, self._states = probabilities, probabilities.program, states
        self._bounds = Bounds(self._program.ranges())
        self._narrowest = {name: (int(d.low.max()), int(d.high.min())) for name, d in self._program.domains.items()}
        self._offered: dict[str, Flags] = {"": np.ones(states.size, np.bool_)}
        self.faults: list[tuple[int, InputError]] = []

    def _report(self, row: int, cause: str, line: int) -> None:
        """`cause` has a slot for the state."""
        place = in_state(self._program, self._states, row)
        self.faults.append((row, self._program.source.error(cause.replace("{}", place), line)))

    def check(self, command: Command) -> None:
        rows = None
        try:
            if self._bounds.of(command.guard) is None:
                evaluate(command.guard, *self._states)
            if self._is_safe(command):
                return
            rows = np.flatnonzero(self._holds(command.guard) & self._is_offered(command.action))
            values = (value for update in command.updates for value in update.assignments.values())
            names = variables_in(*(update.probability for update in command.updates), *values)
            states = self._states.only([*names, *(hole.variable for hole in self._program.family.holes)]).rows(rows)
            weights = np.zeros((len(rows), len(command.updates)))
            for index, update in enumerate(command.updates):
                weights[:, index] = self._probabilities.values(update.probability, states)
            self._check_weights(command, rows, weights)
            for update, weight in zip(command.updates, weights.T, strict=True):
                for name, value in update.assignments.items():
                    if not self._bounds.fits(value, *self._narrowest[name]):
                        self._check_range(command, name, value, rows, states, weight > 0)
        except UndefinedError as error:
            self._report(error.row if rows is None else int(rows[error.row]), f"{error}, {{}}", error.line)

    def _is_safe(self, command: Command) -> bool:
        weights = [e.probability.value if e.probability.operator == "value" else math.nan for e in command.updates]
        if not (all(each > 0 for each in weights) and abs(sum(weights) - 1) <= EXACT):
            return False
        assignments = (each for update in command.updates for each in update.assignments.items())
        return all(self._bounds.fits(value, *self._narrowest[name]) for name, value in assignments)

    def _holds(self, guard: Expression) -> Flags:
        return evaluate(guard, *self._states, where=np.False_)

    def _is_offered(self, action: str) -> Flags:
        """Where every module that knows the action is ready for it."""
        if action not in self._offered:
            guards = [[each.guard for each in module if each.action == action] for module in self._program.modules]
            guards = [own for own in guards if own]
            ready = (reduce(np.logical_or, map(self._holds, own)) for own in guards if len(guards) > 1)
            self._offered[action] = reduce(np.logical_and, ready, self._offered[""])
        return self._offered[action]

    def _check_weights(self, command: Command, rows: Ints, weights: Floats) -> None:
        what = f"the probabilities of {_named(command)} {{}}"
        if (wrong := ~(weights >= 0)).any():
            found = weights[wrong][0]
            cause = "one that is not a number" if math.isnan(found) else f"the negative number {found:.6g}"
            self._report(int(rows[wrong.any(axis=1).argmax()]), f"{what} include {cause}", command.line)
            return
        try:
            normalised_rows(np.arange(len(rows) + 1) * weights.shape[1], weights.ravel(), lambda _: what)
        except RowError as error:
            self._report(int(rows[error.row]), str(error), command.line)

    def _check_range(
        self, command: Command, name: str, value: Expression, rows: Ints, states: Table, taken: Flags
    ) -> None:
        domain, member = self._program.domains[name], self._program.family.members(*states)
        values, low, high = evaluate(value, *states, taken), domain.low[member], domain.high[member]
        if (wrong := taken & ((values < low) | (values > high))).any():
            row = wrong.argmax()
            cause = f"{_named(command)} {{}} sets '{name}' to {values[row]}, out of its range [{low[row]}..{high[row]}]"
            self._report(int(rows[row]), cause, command.line)


def _named(command: Command) -> str:
    return f"action '{command.action}'" if command.action else "this command"
