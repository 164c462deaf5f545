"""Automata for the common patterns, with no outside translator.

A formula qualifies if it is a Boolean combination of `p`, `p U q`, `GF p` and `G (p -> F q)` for propositional p
and q; `F`, `G`, `FG`, `W`, `R` and `M` are negations of these. Each such leaf has one mark, seen infinitely often
exactly when the leaf holds, so the acceptance condition is the Boolean combination itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from synth.base._graphs import Numbering
from synth.base._limits import Limits
from synth.model.logic._automaton import LOST, WON
from synth.model.logic._formula import (
    FALSE,
    TEMPORAL,
    TRUE,
    Formula,
    assign,
    atom,
    connect,
    holds,
    is_propositional,
    junction,
    negation,
)


class _Leaf(NamedTuple):
    kind: str
    """`until`: p U q. `recurrence`: GF q. `response`: G (p -> F q)."""
    p: Formula
    q: Formula


class NoPatternError(Exception):
    """The formula needs a full translator."""


class PatternAutomaton:
    """Built on demand. A state holds three sets of leaves: proved, refuted, and waiting for a response."""

    def __init__(self, formula: Formula, limits: Limits) -> None:
        self._limits = limits
        self._leaves: Numbering[_Leaf] = Numbering()
        self._states = Numbering([(0, 0, 0)])
        self.start = 0
        self.acceptance = self._combination(formula)

    def guards(self, state: int) -> Sequence[Formula]:
        return [guard for leaf in self._leaves for guard in (leaf.p, leaf.q)]

    def step(self, state: int, letter: int) -> tuple[int, int]:
        proved, refuted, waiting = self._states.keys_in_order[state]
        marks = 0
        for index, (kind, p, q) in enumerate(self._leaves):
            bit = 1 << index
            if (proved | refuted) & bit:
                continue
            if kind == "until":
                if holds(q, letter):
                    proved |= bit
                elif not holds(p, letter):
                    refuted |= bit
            elif holds(q, letter) or (kind == "response" and not waiting & bit and not holds(p, letter)):
                marks |= bit
                waiting &= ~bit
            elif kind == "response":
                waiting |= bit
        rest = assign(self.acceptance, proved, refuted)
        if rest in (TRUE, FALSE):
            return (WON if rest == TRUE else LOST), 0
        successor = self._states[proved, refuted, waiting]
        self._limits.require("automaton", len(self._states), "states of the objective's automaton so far", "SPEC")
        return successor, marks | proved

    def _leaf(self, kind: str, p: Formula, q: Formula) -> Formula:
        if not (is_propositional(p) and is_propositional(q)):
            raise NoPatternError
        return atom(self._leaves[_Leaf(kind, p, q)])

    def _combination(self, formula: Formula) -> Formula:
        operator, operands, _ = formula
        if is_propositional(formula):
            return self._leaf("until", FALSE, formula)
        if operator not in TEMPORAL:
            return connect(operator, [self._combination(operand) for operand in operands])
        if operator == "G":
            return self._always(operands[0])
        if operator == "F":
            return negation(self._always(negation(operands[0])))
        if operator == "X":
            raise NoPatternError
        p, q = operands
        if operator == "U":
            return self._leaf("until", p, q)
        if operator == "M":
            return self._leaf("until", q, junction("&", [p, q]))
        if operator == "R":
            return negation(self._leaf("until", negation(p), negation(q)))
        return negation(self._leaf("until", negation(q), negation(junction("|", [p, q]))))

    def _always(self, body: Formula) -> Formula:
        if is_propositional(body):
            return negation(self._leaf("until", TRUE, negation(body)))
        operator, operands, _ = body = _push_negation(body)
        if operator == "G":
            return self._always(operands[0])
        if operator == "&":
            return junction("&", map(self._always, operands))
        if operator == "F":
            return self._leaf("recurrence", TRUE, operands[0])
        if operator == "|":
            excuses = [each for each in operands if is_propositional(each)]
            awaited = [_push_negation(each) for each in operands if not is_propositional(each)]
            if all(each.operator == "F" for each in awaited):
                responses = junction("|", [each.operands[0] for each in awaited])
                return self._leaf("response", negation(junction("|", excuses)), responses)
        raise NoPatternError


def _push_negation(formula: Formula) -> Formula:
    if formula.operator == "!":
        operator, operands, _ = formula.operands[0]
        if dual := {"F": "G", "G": "F", "&": "|", "|": "&"}.get(operator):
            return Formula(dual, tuple(map(negation, operands)))
    return formula
