"""A PRISM program with every name resolved, every type checked and every module written out."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Ints
from synth.base._errors import InputError, SynthWarning, suggestion
from synth.formats._source import Source
from synth.formats.prism._evaluation import Column, UndefinedError, evaluate
from synth.formats.prism._expressions import Expression, literal, variables_in
from synth.formats.prism._family import Family, define_parameters
from synth.formats.prism._renaming import written_out
from synth.formats.prism._scope import Scope, folded, is_quotient
from synth.formats.prism._syntax import Command, Module, Syntax, Update, Variable, parse_program

_INTEGERS = (-(2**31), 2**31 - 1)


class Domain(NamedTuple):
    """Of a variable, in each member of the family. False and true count as 0 and 1."""

    low: Ints
    high: Ints
    initial: Column


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Program:
    kind: str
    scope: Scope
    family: Family
    domains: dict[str, Domain]
    """Of the file's own variables."""
    modules: list[list[Command]]
    initial: Expression | None
    labels: dict[str, Expression]
    observables: dict[str, Expression]
    """By the name that each has in an observation."""
    named_observables: tuple[str, ...]

    @property
    def source(self) -> Source:
        return self.scope.source

    def ranges(self) -> dict[str, tuple[int, int]]:
        """The least and the greatest value of each variable in any member, with the variables of the holes."""
        own = {name: (int(each.low.min()), int(each.high.max())) for name, each in self.domains.items()}
        return own | {hole.variable: (0, len(hole.values) - 1) for hole in self.family.holes}

    def within(self, member: int) -> str:
        """Words that place a fault in one member."""
        return f" when {self.family.names()[member]}" if self.family.holes else ""


def compile_program(source: Source) -> Program:
    syntax = parse_program(source)
    modules = written_out(syntax, source)
    family = define_parameters(syntax, source)
    variables = [*syntax.globals, *(each for module in modules.values() for each in module.variables)]
    types = {each.name: each.type for each in variables} | {hole.variable: "int" for hole in family.holes}
    scope = Scope(source, types, syntax.definitions, syntax.observables | syntax.labels)
    compiler = _Compiler(syntax, scope, family)
    for name in syntax.definitions:
        compiler.check_definition(name)
    if "init" in syntax.labels:
        raise source.error('the label "init" is built in', syntax.labels["init"].line)
    program = Program(
        kind=syntax.kind,
        scope=scope,
        family=family,
        domains={each.name: compiler.domain(each) for each in variables},
        modules=[compiler.commands(name, module) for name, module in modules.items()],
        initial=syntax.initial and scope.resolve(syntax.initial, "bool", "what follows 'init'"),
        labels={name: scope.resolve(each, "bool", f'the label "{name}"') for name, each in syntax.labels.items()},
        observables=compiler.observables(),
        named_observables=tuple(syntax.observables),
    )
    for variable in variables:
        _check_domain(program, variable)
    return program


def _check_domain(program: Program, variable: Variable) -> None:
    low, high, initial = program.domains[variable.name]
    if (wrong := (initial < low) | (initial > high)).any():
        member = int(wrong.argmax())
        fault = (
            "has the empty range" if low[member] > high[member] else f"starts at {initial[member]}, outside its range"
        )
        cause = f"the variable '{variable.name}' {fault} [{low[member]}..{high[member]}]{program.within(member)}"
        raise program.source.error(cause, variable.line)


class _Compiler:
    def __init__(self, syntax: Syntax, scope: Scope, family: Family) -> None:
        self._syntax, self._scope, self._error = syntax, scope, scope.source.error
        self._holes, self._size = family.columns(), family.size
        self._writers: dict[tuple[str, str], str] = {}
        """For an action and a global variable, the module that assigns to it."""

    def check_definition(self, name: str) -> None:
        line = self._syntax.definitions[name].expression.line
        resolved = self._scope.resolve(Expression("name", (), line, name))
        if self._syntax.definitions[name].type:
            self._require_constant(resolved, f"the constant '{name}'", line)

    def _require_constant(self, resolved: Expression, what: str, line: int) -> None:
        if used := [name for name in variables_in(resolved) if name not in self._holes]:
            raise self._error(f"{what} must not depend on the variable '{used[0]}'", line)

    def _stored(self, expression: Expression, wanted: str, what: str) -> Expression:
        """A value for a variable."""
        value, line = self._scope.resolve(expression), expression.line
        if wanted == "int" and is_quotient(value):
            if value.operator != "value" or not value.value.is_integer():
                doubt = f"{what} is a quotient, which PRISM refuses; it is cut towards 0, as in Storm"
                warnings.warn(str(InputError(doubt, self._scope.source.file, line)), SynthWarning, stacklevel=2)
            value = folded(Expression("formula", (value,), line, None, "double"))
            sign = folded(Expression("<", (value, literal(0)), line, None, "bool"))
            up, down = (folded(Expression(way, (value,), line, None, "int")) for way in ("ceil", "floor"))
            return folded(Expression("?", (sign, up, down), line, None, "int"))
        return self._scope.typed(value, wanted, what, line)

    def _fixed(self, expression: Expression, wanted: str, what: str) -> Column:
        value = self._stored(expression, wanted, what)
        self._require_constant(value, what, expression.line)
        try:
            return evaluate(value, self._holes, self._size)
        except UndefinedError as error:
            raise self._error(str(error), error.line) from None

    def domain(self, variable: Variable) -> Domain:
        name, declared, bounds, initial, line = variable
        if bounds:
            low, high = (self._fixed(each, "int", f"a bound of '{name}'") for each in bounds)
        else:
            low, high = (np.full(self._size, each) for each in ((0, 1) if declared == "bool" else _INTEGERS))
        if initial is None:
            return Domain(low, high, low if bounds else np.zeros(self._size, bool if declared == "bool" else int))
        if self._syntax.initial:
            raise self._error(f"'{name}' cannot have its own initial value beside 'init ... endinit'", line)
        return Domain(low, high, self._fixed(initial, declared, f"the initial value of '{name}'"))

    def commands(self, name: str, module: Module) -> list[Command]:
        own = {each.name for each in module.variables}
        for command in module.commands:
            for target in dict.fromkeys(each for update in command.updates for each in update.assignments):
                if target not in own:
                    self._check_foreign(name, command, target)
        return [
            each._replace(
                guard=self._scope.resolve(each.guard, "bool", "a guard"), updates=tuple(map(self._update, each.updates))
            )
            for each in module.commands
        ]

    def _check_foreign(self, module: str, command: Command, target: str) -> None:
        if target not in self._scope.variables:
            raise self._error(f"'{target}' is no variable{suggestion(target, self._scope.variables)}", command.line)
        if not any(each.name == target for each in self._syntax.globals):
            raise self._error(
                f"the module '{module}' cannot assign to '{target}', which belongs to another", command.line
            )
        if command.action and (other := self._writers.setdefault((command.action, target), module)) != module:
            cause = f"the modules '{other}' and '{module}' both assign to '{target}' on the action '{command.action}'"
            raise self._error(cause, command.line)

    def _update(self, update: Update) -> Update:
        assignments = {
            name: self._stored(value, self._scope.variables[name], f"the new value of '{name}'")
            for name, value in update.assignments.items()
        }
        return Update(self._scope.resolve(update.probability, "double", "a probability"), assignments)

    def observables(self) -> dict[str, Expression]:
        """An observable that is named like a variable keeps its quotes, if both are observed."""
        scope, found = self._scope, {}
        for name, line in self._syntax.observed.items():
            if name not in scope.variables:
                raise self._error(f"'{name}' is no variable{suggestion(name, scope.variables)}", line)
            found[name] = scope.resolve(Expression("name", (), line, name))
        for name, expression in self._syntax.observables.items():
            found[f'"{name}"' if name in found else name] = scope.resolve(expression)
        return found
