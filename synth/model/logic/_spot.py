"""Any LTL formula, translated by Spot to a deterministic automaton."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from synth.base._clock import Clock
from synth.base._errors import InputError, InternalError, missing_extra
from synth.base._limits import Limits
from synth.base._processes import Channel, Child
from synth.model.logic._formula import Formula

_CONSTRUCTORS = {"!": "Not", "<->": "Equiv"}


def _spot() -> Any:
    try:
        import spot
    except ImportError:
        purpose = (
            "This formula is beyond the built-in patterns. Translating it with Spot (Linux x86-64, Python up to 3.13)"
        )
        raise missing_extra("ltl", purpose) from None
    return spot


def _converted(formula: Formula, atoms: Sequence[str]) -> Any:
    builder = _spot().formula
    if formula.operator == "atom":
        return builder.ap(atoms[formula.atom])
    operands = [_converted(operand, atoms) for operand in formula.operands]
    if formula.operator in ("&", "|"):
        return (builder.And if formula.operator == "&" else builder.Or)(operands)
    return getattr(builder, _CONSTRUCTORS.get(formula.operator, formula.operator))(*operands)


def _translate(formula: Formula, atoms: Sequence[str], limits: Limits) -> str:
    try:
        automaton = _spot().translate(_converted(formula, atoms), "generic", "deterministic")
    except RuntimeError as error:
        raise InputError(f"Spot cannot translate the formula: {' '.join(str(error).split())}", "SPEC") from None
    limits.require("automaton", automaton.num_states(), "states of the objective's automaton", "SPEC")
    return str(automaton.to_str("hoa"))


def _send_translation(channel: Channel, formula: Formula, atoms: Sequence[str], limits: Limits) -> None:
    channel.send(_translate(formula, atoms, limits))


def translate(formula: Formula, atoms: Sequence[str], limits: Limits) -> str:
    """HOA text. Translation can be doubly exponential and cannot be interrupted, so it has a process of its own."""
    _spot()
    if os.name != "posix":
        return _translate(formula, atoms, limits)
    child, clock = Child(_send_translation, formula, atoms, limits), Clock(limits.translation)
    try:
        while clock.remaining and not child.channel.closed:
            for message in child.channel.receive(clock.remaining):
                if isinstance(message, Exception):
                    raise message
                return str(message)
    finally:
        child.stop()
    if clock.remaining:
        raise InternalError("Spot ended unexpectedly while translating the formula")
    cause = f"Spot found no automaton within the limit of {limits.translation} s; raise it with --limit translation=N"
    raise InputError(cause, "SPEC")


def is_translation(hoa: str, formula: Formula, atoms: Sequence[str]) -> bool:
    """Whether a stored automaton accepts exactly the formula."""
    spot = _spot()
    options = spot.automaton_parser_options()
    options.trust_hoa = False
    try:  # not spot.automaton, which takes some strings for file names or commands
        parsed = spot.automaton_stream_parser(hoa, "certificate", options).parse(spot._bdd_dict)
        return not parsed.errors and bool(spot.are_equivalent(_converted(formula, atoms), parsed.aut))
    except (RuntimeError, SyntaxError, TypeError):
        return False
