"""Writes a program in the small part of the language on which Storm and PRISM agree.

Names are replaced, operations are in parentheses, and labels and observables are left out, as they are evaluated
here. Storm starts in an extra state, from which one command leads to all initial states: its own search for them
goes through an SMT solver, with other arithmetic. Updates that might leave a range are held within it, since Storm
would wrap them round; the audit reports them.

Storm regroups sums and products of doubles, cuts decimals short, takes `x/2` for an integer and `0/x` for 0, and reads
`pow(-2,x)` as `-pow(2,x)`. None of this reaches through a conditional, so the operands concerned are written as
`(on ? ... : 0.0)`, where `on` holds in all states but the extra one.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from synth.formats.prism._bounds import Bounds
from synth.formats.prism._expressions import Expression
from synth.formats.prism._program import Program
from synth.formats.prism._syntax import Command, Update
from synth.formats.prism._tables import Table

_LONG = 32
"""Longer chains are halved, as Storm follows them by recursion."""
_PARENTHESES = 4
"""Written for one level of nesting, at most."""


def storm_names(program: Program, table: Table) -> dict[str, str]:
    """Of the variables in the table."""
    return {name: f"v{index}" for index, name in enumerate(program.scope.variables) if name in table.columns}


def storm_text(program: Program, start: Table, modules: Iterable[Iterable[str]]) -> str:
    """`modules` holds the texts of the commands."""
    names, ranges = storm_names(program, start), program.ranges()
    lines = ["dtmc" if program.kind == "dtmc" else "mdp", "global on : bool init false;"]
    for name, own in names.items():
        low, high = ranges[name]
        declared = "bool" if program.scope.variables[name] == "bool" else f"[{low}..{high}]"
        lines.append(f"global {own} : {declared};")
    for index, commands in enumerate(modules):
        lines += [f"module m{index}", *commands, "endmodule"]
    settings = [
        [f"&({own}'={str(value).lower()})" for value in start.columns[name].tolist()] for name, own in names.items()
    ]
    entries = map("".join, zip(["1:(on'=true)"] * start.size, *settings, strict=True))
    return "\n".join([*lines, "module entry", f"[] !on -> {' + '.join(entries)};", "endmodule"])


class Writer:
    """`names` gives the text for each variable."""

    def __init__(self, program: Program, names: Mapping[str, str]) -> None:
        self._source, self._names, self._ranges = program.source, names, program.ranges()
        self._bounds = Bounds(self._ranges)
        self._texts: dict[Expression, str] = {}
        self._written = 0

    def command(self, command: Command, label: str) -> str:
        guard, updates = self._text(command.guard), command.updates
        if not any(each.probability.operator == "value" for each in updates):  # Storm fails on a choice without edges
            guard += "&" + _joined("|", [f"({self._text(each.probability)}>0)" for each in updates] or ["false"])
        text = f"[{label}] on&{guard} -> {' + '.join(map(self._update, updates)) or 'true'};"
        if text.count("(") > self._source.limits.nesting:
            codes = np.frombuffer(text.encode(), np.uint8)
            depth = int(((codes == ord("(")).astype(int) - (codes == ord(")"))).cumsum().max())
            what = "levels of nesting, with the formulas written out"
            self._source.require("nesting", depth // _PARENTHESES, what, command.line)
        return text

    def _update(self, update: Update) -> str:
        probability = update.probability
        plain = probability.operator == "value" and 0 < probability.value <= 1
        weight = repr(probability.value) if plain else self._text(probability)
        return f"{weight}:{'&'.join(self._assignment(*each) for each in update.assignments.items()) or 'true'}"

    def _assignment(self, name: str, value: Expression) -> str:
        text, (low, high) = self._text(value), self._ranges[name]
        if value.type == "int" and not self._bounds.fits(value, low, high):
            text = f"max({low},min({high},{text}))"
        return f"({self._names[name]}'={text})"

    def _text(self, node: Expression) -> str:
        if node.operator == "variable":
            return self._names[node.value]
        if node.operator == "value":
            return _double(node.value) if node.type == "double" else _integer(node.value)
        if node not in self._texts:
            parts = [self._text(each) for each in node.operands]
            self._written += sum(map(len, parts))
            what = "characters of the commands, with the formulas written out"
            self._source.require("expansion", self._written // _LONG, what, node.line)
            self._texts[node] = self._operation(node, parts)
        return self._texts[node]

    def _operation(self, node: Expression, parts: list[str]) -> str:
        operator = node.operator
        if operator == "?":
            return _conditional(parts)
        if operator == "=>":
            return _joined("|", [*(f"(!{each})" for each in parts[:-1]), parts[-1]])
        if operator in ("&", "|", "min", "max") or (operator == "+" and node.type == "int"):
            return _joined(operator, parts)
        if operator in _UNARY:
            text = _UNARY[operator].format(parts[0])
            return _opaque(text) if node.type == "double" else text
        if node.type == "double" or operator in ("pow", "mod"):
            parts = list(map(_hidden, node.operands, parts))
        text = parts[0]
        for right in parts[1:]:
            text = _BINARY.get(operator, f"({{}}{operator}{{}})").format(text, right)
            if node.type == "double":
                text = _opaque(text)
            elif operator == "pow":
                text = f"(on?{text}:0)"
            elif operator == "mod" and not self._bounds.fits(node.operands[0], 0, math.inf):
                text = f"mod({text}+{right},{right})"
        return text


def _hidden(operand: Expression, text: str) -> str:
    """An integer that Storm cannot simplify, and that is not minus zero."""
    if operand.operator == "value" and operand.type == "int":
        return f"(on?{text}:1)"
    return text if operand.type == "double" or operand.operator == "variable" else f"({text}+(on?0:1))"


def _opaque(text: str) -> str:
    return f"(on?{text}:0.0)"


_UNARY = {
    "formula": "{}",
    "!": "(!{})",
    "neg": "(-{})",
    "whole": "floor({})",
    "floor": "floor({})",
    "ceil": "ceil({})",
    "round": f"floor({_opaque('(floor(2*{})+1)/2')})",
}
_BINARY = {"<=>": "({}={})", "mod": "mod({},{})", "pow": "pow({},{})", "log": "log({},{})"}


def _integer(value: int) -> str:
    return f"({value})" if value < 0 else str(value).lower()


def _double(value: float) -> str:
    if not math.isfinite(value):
        return _opaque(f"{_opaque(_integer((value > 0) - (value < 0)))}/{_opaque('0')}")
    if value.is_integer() and abs(value) < 2**53:
        return _opaque(_integer(int(value)))
    fraction, exponent = math.frexp(value)
    digits = min(53, exponent + 1074)
    return _opaque(
        f"{_integer(int(math.ldexp(fraction, digits)))}*pow({_opaque('2')},{_opaque(_integer(exponent - digits))})"
    )


def _joined(operator: str, parts: Sequence[str]) -> str:
    if len(parts) > _LONG:
        parts = [_joined(operator, parts[: len(parts) // 2]), _joined(operator, parts[len(parts) // 2 :])]
    if len(parts) == 1:
        return parts[0]
    return f"{operator}({','.join(parts)})" if operator.isalpha() else f"({operator.join(parts)})"


def _conditional(parts: Sequence[str]) -> str:
    if len(parts) == 1:
        return parts[0]
    half = 2 if len(parts) <= _LONG else len(parts) // 4 * 2
    first = _conditional([*parts[: half - 2], parts[half - 1]])
    return f"({_joined('|', parts[:half:2])}?{first}:{_conditional(parts[half:])})"
