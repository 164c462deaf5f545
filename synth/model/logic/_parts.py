"""The parts of an objective that is a conjunction, each as a formula of its own."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable

from synth.base._errors import SynthWarning
from synth.model.logic._formula import Formula, is_constant, is_propositional
from synth.model.logic._objective import Objective
from synth.model.logic._tokens import quoted

_PLAIN = re.compile(r"(?!(?:true|false|xor|[UWRM]|[XFG]+)$)\w+(?:-\w+)*")


def parts_of(objective: Objective) -> dict[str, Objective]:
    """By their text. There are none unless the objective is a formula with several."""
    formulas = _conjuncts(objective.formula) if objective.formula else []
    if len(formulas) < 2:
        return {}
    atoms = objective._formula_atoms

    def shown(index: int) -> str:
        return atoms[index] if _PLAIN.fullmatch(atoms[index]) else quoted(atoms[index])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SynthWarning)  # the whole formula has drawn them already
        return {
            _text(each, shown): Objective(objective._model, _text(each, lambda i: quoted(atoms[i])), objective.limits)
            for each in formulas
        }


def _conjuncts(formula: Formula) -> list[Formula]:
    """`G (a & b)` counts as `G a & G b`."""
    if formula.operator == "&":
        return [part for each in formula.operands for part in _conjuncts(each)]
    if formula.operator == "G":
        return [Formula("G", (part,)) for part in _conjuncts(formula.operands[0])]
    return [formula]


def _text(formula: Formula, name: Callable[[int], str]) -> str:
    operator, operands, index = formula
    if operator == "atom":
        return name(index)
    if is_constant(formula):
        return "true" if operator == "&" else "false"
    if operator == "|" and len(operands) == 2 and operands[0].operator == "!" and not is_propositional(formula):
        operator, operands = "->", (operands[0].operands[0], operands[1])
    texts = [f"({_text(each, name)})" if len(each.operands) > 1 else _text(each, name) for each in operands]
    if len(texts) > 1:
        return f" {operator} ".join(texts)
    joined = operator == "!" or operands[0].operator in ("F", "G")
    return operator + " " * (not joined) + texts[0]
