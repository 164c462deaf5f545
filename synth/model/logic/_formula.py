"""Formulas: LTL over named atoms, and Boolean conditions over an automaton's marks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from synth.base._limits import Limits

TEMPORAL = frozenset("XFGUWRM")


class Formula(NamedTuple):
    operator: str
    """`atom`, `!`, `&`, `|`, `<->`, or a letter of `TEMPORAL`."""
    operands: tuple[Formula, ...] = ()
    atom: int = -1


TRUE = Formula("&")
FALSE = Formula("|")


def atom(index: int) -> Formula:
    return Formula("atom", (), index)


def negation(formula: Formula) -> Formula:
    if formula.operator == "!":
        return formula.operands[0]
    return {TRUE: FALSE, FALSE: TRUE}[formula] if is_constant(formula) else Formula("!", (formula,))


def is_constant(formula: Formula) -> bool:
    return not formula.operands and formula.operator != "atom"


def junction(operator: str, operands: Iterable[Formula]) -> Formula:
    """A flat conjunction (`&`) or disjunction (`|`) without constants inside."""
    flat: list[Formula] = []
    for operand in operands:
        if operand.operator == operator:
            flat += operand.operands
        elif is_constant(operand):
            return operand
        else:
            flat.append(operand)
    return flat[0] if len(flat) == 1 else Formula(operator, tuple(flat))


def connect(operator: str, operands: Sequence[Formula]) -> Formula:
    """Apply a Boolean connective, folding constants."""
    if operator == "!":
        return negation(operands[0])
    if operator != "<->":
        return junction(operator, operands)
    for one, other in (operands, operands[::-1]):
        if is_constant(one):
            return other if one == TRUE else negation(other)
    return Formula(operator, tuple(operands))


def is_propositional(formula: Formula) -> bool:
    return formula.operator not in TEMPORAL and all(map(is_propositional, formula.operands))


def hoisted(formula: Formula) -> Formula:
    """An equivalent formula, in which what ignores every prefix of a run stands outside `X`, `F` and `G`.

    So `GF (a & GF b)` becomes `GF a & GF b`.
    """
    operator, operands = formula.operator, [hoisted(operand) for operand in formula.operands]
    if operator not in TEMPORAL:
        return connect(operator, operands) if operands else formula
    if len(operands) == 1 and (inner := operands[0]).operator in ("&", "|"):
        outside = [each for each in inner.operands if _ignores_prefixes(each)]
        inside = [each for each in inner.operands if not _ignores_prefixes(each)]
        if outside and inside:
            return junction(inner.operator, [Formula(operator, (junction(inner.operator, inside),)), *outside])
    return Formula(operator, tuple(operands))


def _ignores_prefixes(formula: Formula) -> bool:
    if formula.operator in ("F", "G"):
        return {formula.operator, formula.operands[0].operator} == {"F", "G"}
    return formula.operator in ("!", "&", "|", "<->") and all(map(_ignores_prefixes, formula.operands))


def holds(formula: Formula, true_atoms: int) -> bool:
    """The value of a propositional formula when exactly the atoms in this bit set are true."""
    operator, operands, index = formula
    if operator == "atom":
        return bool(true_atoms >> index & 1)
    values = (holds(operand, true_atoms) for operand in operands)
    if operator == "!":
        return not next(values)
    if operator == "<->":
        return next(values) == next(values)
    return all(values) if operator == "&" else any(values)


def substitute(formula: Formula, replacement: Callable[[int], Formula]) -> Formula:
    if formula.operator == "atom":
        return replacement(formula.atom)
    return connect(formula.operator, [substitute(operand, replacement) for operand in formula.operands])


def assign(formula: Formula, true_atoms: int, false_atoms: int) -> Formula:
    """What is left of a propositional formula once these atoms are known."""
    return substitute(formula, lambda i: TRUE if true_atoms >> i & 1 else FALSE if false_atoms >> i & 1 else atom(i))


def valuations(guards: Sequence[Formula]) -> Iterator[int]:
    """Sets of true atoms: one for each combination of truth values that the guards can take together."""
    pending = [(tuple(assign(guard, 0, 0) for guard in guards), 0)]
    seen = set()
    while pending:
        rest, true_atoms = pending.pop()
        if rest in seen:
            continue
        seen.add(rest)
        undecided = next((guard for guard in rest if not is_constant(guard)), None)
        if undecided is None:
            yield true_atoms
            continue
        while undecided.operands:
            undecided = undecided.operands[0]
        bit = 1 << undecided.atom
        pending.append((tuple(assign(guard, bit, 0) for guard in rest), true_atoms | bit))
        pending.append((tuple(assign(guard, 0, bit) for guard in rest), true_atoms))


def disjunctive_form(formula: Formula, limits: Limits, value: bool = True) -> list[tuple[int, int]]:
    """The ways to give a propositional formula this value, each as bit sets (true atoms, false atoms)."""
    operator, operands, index = formula
    if operator == "atom":
        return [(1 << index, 0) if value else (0, 1 << index)]
    if operator == "!":
        return disjunctive_form(operands[0], limits, not value)
    if operator == "<->":
        left, right = ([disjunctive_form(each, limits, side) for side in (False, True)] for each in operands)
        return _weakest(
            [*_both(left[True], right[value], limits), *_both(left[False], right[not value], limits)], limits
        )
    parts = [disjunctive_form(operand, limits, value) for operand in operands]
    if (operator == "|") == value:
        return _weakest([term for part in parts for term in part], limits)
    terms = [(0, 0)]
    for part in parts:
        terms = _both(terms, part, limits)
    return terms


def _both(left: list[tuple[int, int]], right: list[tuple[int, int]], limits: Limits) -> list[tuple[int, int]]:
    return _weakest([(a | c, b | d) for a, b in left for c, d in right if not (a | c) & (b | d)], limits)


def _weakest(terms: list[tuple[int, int]], limits: Limits) -> list[tuple[int, int]]:
    kept: list[tuple[int, int]] = []
    for yes, no in sorted(set(terms), key=lambda term: ((term[0] | term[1]).bit_count(), term)):
        if all(other_yes & ~yes or other_no & ~no for other_yes, other_no in kept):
            kept.append((yes, no))
            limits.require("cases", len(kept), "cases of the winning condition so far")
    return kept
