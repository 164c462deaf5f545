"""Writes out the modules that are defined by renaming another."""

from __future__ import annotations

from synth.base._errors import suggestion
from synth.formats._source import Source
from synth.formats.prism._expressions import Expression
from synth.formats.prism._scope import Definition
from synth.formats.prism._syntax import Command, Module, Renaming, Syntax, Update, Variable


def written_out(syntax: Syntax, source: Source) -> dict[str, Module]:
    """All modules. The variables and formulas of the copies are added to `syntax`."""
    return {
        name: module if isinstance(module, Module) else _Copy(syntax, name, module).module(source)
        for name, module in syntax.modules.items()
    }


class _Copy:
    """As in PRISM, the renaming reaches into formulas. As in Storm, it may also replace one formula by another."""

    def __init__(self, syntax: Syntax, name: str, renaming: Renaming) -> None:
        self._syntax, self._name, self._renaming = syntax, name, renaming
        self._names = renaming.names

    def module(self, source: Source) -> Module:
        name, _, line = self._renaming
        base = self._syntax.modules.get(name)
        if base is None:
            raise source.error(f"there is no module '{name}'{suggestion(name, self._syntax.modules)}", line)
        if isinstance(base, Renaming):
            raise source.error(f"'{name}' is itself a renamed module; rename '{base.base}' instead", line)
        for variable in base.variables:
            if variable.name not in self._names:
                raise source.error(f"the module '{self._name}' must rename the variable '{variable.name}'", line)
            self._syntax.declare(self._names[variable.name], line, source)
        return Module(list(map(self._variable, base.variables)), list(map(self._command, base.commands)))

    def _variable(self, variable: Variable) -> Variable:
        name, declared, bounds, initial, line = variable
        bounds = bounds and (self._expression(bounds[0]), self._expression(bounds[1]))
        return Variable(self._names[name], declared, bounds, initial and self._expression(initial), line)

    def _command(self, command: Command) -> Command:
        action, guard, updates, line = command
        return Command(
            self._names.get(action, action), self._expression(guard), tuple(map(self._update, updates)), line
        )

    def _update(self, update: Update) -> Update:
        assignments = {self._names.get(name, name): self._expression(e) for name, e in update.assignments.items()}
        return Update(self._expression(update.probability), assignments)

    def _expression(self, node: Expression) -> Expression:
        if node.operator == "name":
            return Expression("name", (), node.line, self._new_name(node.value))
        return (
            Expression(node.operator, tuple(map(self._expression, node.operands)), node.line) if node.operands else node
        )

    def _new_name(self, name: str) -> str:
        definitions = self._syntax.definitions
        if name in self._names or name not in definitions or definitions[name].type:
            return self._names.get(name, name)
        copy = f"{name} in {self._name}"
        if copy not in definitions:
            definitions[copy] = definitions[name]  # so that a circular formula ends here
            definitions[copy] = Definition(self._expression(definitions[name].expression))
        return copy
