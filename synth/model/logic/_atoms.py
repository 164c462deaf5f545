"""Turns the PRISM expressions in a SPEC into labels, so that nothing later needs the program.

Each label is named by its expression, and the SPEC is rewritten to quote it. A quoted name that the model lacks is
read as an expression, so the rewritten SPEC asks the same of the model as it was read from its file.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from synth.base._arrays import Ints, ints
from synth.base._errors import InputError, SynthWarning
from synth.base._limits import Limits
from synth.model._model import Model, label_names, spelling
from synth.model._views import Labels
from synth.model.logic._spec import is_automaton
from synth.model.logic._tokens import Token, atoms, quoted, tokens
from synth.model.logic._wrapper import unwrap


class Program(Protocol):
    """What a model keeps of the PRISM text that it was built from."""

    def defines(self, name: str) -> bool:
        """Whether this is a variable, a constant or a formula."""

    def observes(self, name: str) -> bool:
        """Whether this is the name of an observable."""

    def holds(self, text: str, model: Model) -> Sequence[Ints]:
        """For each environment, the states that satisfy a Boolean expression. Other text is an `InputError`."""


def with_expressions(model: Model, program: Program, spec: str, limits: Limits) -> tuple[Model, str]:
    """The model with a label for each expression, and the SPEC that quotes those labels."""
    labeller = _Labeller(model, program)
    if is_automaton(spec):
        from synth.model.logic._hoa import atom_names

        for name in atom_names(spec, "SPEC", limits):
            labeller.look_up(name)
    elif spec.strip() != "parity":
        spec = labeller.rewritten(spec)
    return labeller.labelled(), spec


class _Labeller:
    def __init__(self, model: Model, program: Program) -> None:
        self.model, self.program = model, program
        self.labels = set(label_names(model))
        self.added: dict[str, Sequence[Ints]] = {}

    @cached_property
    def states(self) -> set[str]:
        return set(self.model.states)

    def labelled(self) -> Model:
        environments = (
            replace(each, labels=Labels(each.labels.arrays | {name: own[index] for name, own in self.added.items()}))
            for index, each in enumerate(self.model.environments)
        )
        return replace(self.model, environments=tuple(environments)) if self.added else self.model

    def rewritten(self, spec: str) -> str:
        wrapper = unwrap(spec)
        begin, end, _ = wrapper or (0, len(spec), None)

        def is_power(first: Token) -> bool:
            return wrapper is not None and first.text not in self.labels

        parts, done = [], 0
        for token in atoms(spec, tokens(spec, begin, end, self._is_name), is_power):
            if name := self._label_for(token, wrapper is not None):
                parts += [spec[done : token.begin], quoted(name)]
                done = token.end
        return "".join([*parts, spec[done:]])

    def _is_name(self, name: str) -> bool:
        return name in self.labels or self.program.defines(name) or self.program.observes(name)

    def _label_for(self, token: Token, wrapped: bool) -> str | None:
        """None if the token can stay as it is."""
        name = token.text
        if token.kind == "expression":
            return self._add(name)
        if token.kind == "quoted" or not self.program.defines(name):
            self.look_up(name)
            return name if token.kind == "word" and name in self.added else None
        if name not in self.labels:
            return self._add(name)
        return self._add(name) if self._is_ambiguous(name, wrapped) and wrapped else None

    def _is_ambiguous(self, name: str, wrapped: bool) -> bool:
        """A bare name is the label. In a wrapper it is what PRISM takes it for: the variable or the formula."""
        try:
            members = self.program.holds(name, self.model)
        except InputError:
            return False
        labelled = [each.labels.arrays.get(name, ints(())) for each in self.model.environments]
        if all(map(np.array_equal, members, labelled)):
            return False
        choice = f'the latter, as in PRISM; write "{name}"' if wrapped else f'the label; write "({name})"'
        message = f"'{name}' is a label and also a variable or formula, and is read as {choice} for the other"
        warnings.warn(message, SynthWarning, stacklevel=2)
        return True

    def look_up(self, name: str) -> None:
        """A label, a state, an observable or an expression, in this order. `Objective` reports a misspelt name."""
        if name in self.added or spelling(name, self.labels) or spelling(name, self.states):
            return
        if self.program.observes(name):
            self.added[name] = self._holds(f'"{name}"')
        elif self.program.defines(name) or any(sign in name for sign in "=<>(?!&|"):
            self.added[name] = self._holds(name)

    def _add(self, expression: str) -> str:
        name = expression
        while name in self.labels or self.program.observes(name):
            name = f"({name})"
        if name not in self.added:
            members = self._holds(expression)
            states = np.concatenate(members)
            if not (len(states) and (states == states[0]).all() and self.model.states[int(states[0])] == name):
                self.added[name] = members
        return name

    def _holds(self, expression: str) -> Sequence[Ints]:
        try:
            return self.program.holds(expression, self.model)
        except InputError as error:
            raise InputError(f"in '{expression[:200]}': {error.cause}", "SPEC") from None
