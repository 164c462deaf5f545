"""What a model keeps of the PRISM program that it was built from, so that properties can speak of its variables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from synth.base._arrays import Ints
from synth.formats._source import Source
from synth.formats.prism._evaluation import Column, UndefinedError, evaluate
from synth.formats.prism._expressions import Expression
from synth.formats.prism._scope import Scope


@dataclass(frozen=True, eq=False)
class Valuations(Mapping[str, Column]):
    """Maps each variable and each hole to its values in `places`."""

    scope: Scope
    """The program's variables, holes, constants and formulas. Its labels are the program's labels and observables."""
    observables: tuple[str, ...]
    """The names declared by `observable "name" = ...`."""
    states: Mapping[str, Column]
    """Each variable's value in each state."""
    holes: Mapping[str, Column]
    """Each hole's value in each environment."""
    state_count: int
    places: Ints
    """Those that can be reached, in increasing order."""

    @property
    def source(self) -> Source:
        return self.scope.source

    def __getitem__(self, name: str) -> Column:
        if name in self.holes:
            return self.holes[name][self.places // self.state_count]
        return self.states[name][self.places % self.state_count] if self.holes else self.states[name]

    def __iter__(self) -> Iterator[str]:
        return iter((*self.states, *self.holes))

    def __len__(self) -> int:
        return len(self.states) + len(self.holes)

    def where(self, expression: Expression, scope: Scope | None = None) -> Ints:
        """The places that can be reached and satisfy a Boolean expression. `scope` may extend the program's."""
        scope = scope or self.scope
        try:
            return self.places[np.flatnonzero(evaluate(scope.resolve(expression, "bool"), self, len(self.places)))]
        except UndefinedError as error:
            raise scope.source.error(str(error), expression.line) from None
