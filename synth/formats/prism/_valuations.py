"""What a model keeps of the PRISM program that it was built from, so that properties can speak of its variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.base._arrays import Ints, flags, ints
from synth.base._errors import InputError
from synth.formats._source import Source
from synth.formats.prism._evaluation import Column, UndefinedError, evaluate
from synth.formats.prism._expressions import Expression, ExpressionParser, nodes, variables_in
from synth.formats.prism._lexer import Tokens
from synth.formats.prism._scope import Scope
from synth.formats.prism._tables import Table
from synth.model._model import Model, label_names


@dataclass(frozen=True, eq=False, repr=False)
class Valuations:
    scope: Scope
    """The program's variables, constants, formulas and holes. Its labels are the program's labels and observables."""
    observables: tuple[str, ...]
    """The names declared by `observable "name" = ...`."""
    states: Table
    members: Table
    """The variables of the holes, in each environment."""
    places: Ints
    """Those that can be reached, in increasing order."""

    @property
    def source(self) -> Source:
        return self.scope.source

    def defines(self, name: str) -> bool:
        return name in self.scope

    def observes(self, name: str) -> bool:
        return name in self.observables

    def holds(self, text: str, model: Model) -> Sequence[Ints]:
        """For each environment, the states that satisfy a Boolean expression, which may quote the model's labels."""
        source = replace(self.source, text=text)
        try:
            tokens = Tokens(source)
            expression = ExpressionParser(tokens).expression()
            if tokens.next.kind != "end":
                raise tokens.unexpected("an operator")
            quoted = {each.value for each in nodes(expression) if each.operator == "label"} & set(label_names(model))
            labels = {name: Expression("variable", (), 0, f'"{name}"', "bool") for name in quoted}
            resolved = self.scope.extended(source, {}, labels).resolve(expression, "bool")
            columns = {name: self._column(name, model) for name in variables_in(resolved)}
            return by_environment(self.places[evaluate(resolved, columns, len(self.places))], *self._shape)
        except UndefinedError as error:
            raise InputError(str(error)) from None
        except InputError as error:
            raise InputError(error.cause) from None
        except RecursionError:
            raise InputError("this expression is nested too deeply") from None

    @property
    def _shape(self) -> tuple[int, int]:
        return self.members.size, self.states.size

    def _column(self, name: str, model: Model) -> Column:
        member, state = np.divmod(self.places, self.states.size)
        if name.startswith('"'):
            own = [each.labels.arrays.get(name[1:-1], ints(())) for each in model.environments]
            return np.stack([flags(each, self.states.size) for each in own])[member, state]
        return self.members.columns[name][member] if name in self.members.columns else self.states.columns[name][state]


def by_environment(places: Ints, environments: int, states: int) -> list[Ints]:
    """The states among increasing places."""
    return np.split(places % states, places.searchsorted(np.arange(1, environments) * states))
