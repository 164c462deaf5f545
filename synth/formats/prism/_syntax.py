"""The declarations of a PRISM file, as they are written, and their parser. PAYNT's holes are read too."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from synth.base._errors import suggestion
from synth.formats._source import Source
from synth.formats.prism._expressions import Expression, ExpressionParser, literal
from synth.formats.prism._lexer import Tokens
from synth.formats.prism._scope import Definition

_KINDS = {"pomdp": "pomdp", "mdp": "mdp", "nondeterministic": "mdp", "dtmc": "dtmc", "probabilistic": "dtmc"}
_OTHER_KINDS = (
    "ctmc",
    "stochastic",
    "ctmdp",
    "ma",
    "pta",
    "popta",
    "smg",
    "csg",
    "tsg",
    "lts",
    "imdp",
    "idtmc",
    "ipomdp",
)
_TYPES = {"int": "int", "double": "double", "bool": "bool", "rate": "double", "prob": "double"}
_KEYWORDS = ("true", "false", "module", "endmodule", "const", "formula", "init", "endinit", "endobservables")


class Variable(NamedTuple):
    name: str
    type: str
    bounds: tuple[Expression, Expression] | None
    initial: Expression | None
    line: int


class Update(NamedTuple):
    probability: Expression
    assignments: dict[str, Expression]


class Command(NamedTuple):
    action: str
    """Empty if it has none."""
    guard: Expression
    updates: tuple[Update, ...]
    line: int


class Module(NamedTuple):
    variables: list[Variable]
    commands: list[Command]


class Renaming(NamedTuple):
    base: str
    names: dict[str, str]
    line: int


class Parameter(NamedTuple):
    """An undefined constant, or a hole."""

    type: str
    line: int
    options: tuple[tuple[Expression, ...], ...] = ()
    """Of a hole: each is a value, or the first and the last of a range and perhaps its step."""


@dataclass
class Syntax:
    kind: str = ""
    definitions: dict[str, Definition] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    globals: list[Variable] = field(default_factory=list)
    modules: dict[str, Module | Renaming] = field(default_factory=dict)
    initial: Expression | None = None
    labels: dict[str, Expression] = field(default_factory=dict)
    observables: dict[str, Expression] = field(default_factory=dict)
    observed: dict[str, int] = field(default_factory=dict)
    """The variables between `observables` and `endobservables`, with their lines."""
    lines: dict[str, int] = field(default_factory=dict)
    """Where each variable, constant, formula and hole is declared."""

    def declare(self, name: str, line: int, source: Source) -> None:
        if name in self.lines:
            raise source.error(f"'{name}' is declared twice, here and in line {self.lines[name]}", line)
        self.lines[name] = line


def parse_program(source: Source) -> Syntax:
    return _Parser(Tokens(source)).program()


class _Parser(ExpressionParser):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.syntax, self.error = Syntax(), tokens.source.error
        self._composed: tuple[list[str], int] | None = None

    def program(self) -> Syntax:
        tokens, syntax = self.tokens, self.syntax
        readers: dict[str, Callable[[int], None]] = {
            "const": self._constant,
            "hole": self._hole,
            "formula": self._formula,
            "global": lambda _: syntax.globals.append(self._variable()),
            "module": self._module,
            "init": self._initial,
            "label": lambda line: self._named(syntax.labels, "label", line),
            "observable": lambda line: self._named(syntax.observables, "observable", line),
            "observables": self._observed,
            "rewards": self._rewards,
            "system": self._system,
        }
        while (token := tokens.next).kind != "end":
            if token.text in ("rate", "prob"):
                self._constant(token.line)
            elif token.text in readers:
                readers[tokens.take().text](token.line)
            elif token.text in _OTHER_KINDS:
                raise self.error(f"the model must be a pomdp, mdp or dtmc, not a {token.text}", token.line)
            elif token.text in _KINDS and not syntax.kind:
                syntax.kind = _KINDS[tokens.take().text]
            else:
                hint = suggestion(token.text, [*readers, *(() if syntax.kind else _KINDS)])
                raise self.error(tokens.unexpected("a declaration").cause + hint, token.line)
        if not syntax.modules:
            raise self.error("the model has no module", token.line)
        if self._composed and sorted(self._composed[0]) != sorted(syntax.modules):
            raise self.error("'system' must name each module once", self._composed[1])
        syntax.kind = syntax.kind or "mdp"
        return syntax

    def _name(self, what: str) -> str:
        if self.tokens.next.text in _KEYWORDS:
            raise self.tokens.unexpected(what)
        return self.tokens.word("name", what)

    def _declared(self, what: str) -> str:
        line, name = self.tokens.next.line, self._name(f"the name of {what}")
        self.syntax.declare(name, line, self.tokens.source)
        return name

    def _type(self) -> str:
        tokens = self.tokens
        return _TYPES[tokens.take().text] if tokens.next.text in _TYPES and tokens.peek(1).kind == "name" else "int"

    def _value(self) -> Expression:
        self.tokens.expect("=")
        value = self.expression()
        self.tokens.expect(";")
        return value

    def _constant(self, line: int) -> None:
        declared, name = self._type(), self._declared("a constant")
        if self.tokens.accept(";"):
            self.syntax.parameters[name] = Parameter(declared, line)
        else:
            self.syntax.definitions[name] = Definition(self._value(), declared)

    def _hole(self, line: int) -> None:
        tokens = self.tokens
        declared, name = "int" if tokens.peek(2).text == "{" else self._type(), self._declared("a hole")
        tokens.expect("in")
        tokens.expect("{")
        options: list[tuple[Expression, ...]] = []
        while not options or tokens.accept(","):
            option = [self.expression()]
            if tokens.accept(".."):
                option.append(self.expression())
                if tokens.accept(":"):
                    option.append(self.expression())
            options.append(tuple(option))
        tokens.expect("}")
        tokens.expect(";")
        self.syntax.parameters[name] = Parameter(declared, line, tuple(options))

    def _formula(self, _: int) -> None:
        name = self._declared("a formula")
        self.syntax.definitions[name] = Definition(self._value())

    def _named(self, known: dict[str, Expression], what: str, line: int) -> None:
        name = self.tokens.word("name" if self.tokens.next.kind == "name" else "quoted", f"the {what}'s name in quotes")
        if not name or "," in name:
            raise self.error(f"the {what}'s name must not be empty or hold a comma", line)
        if name in known:
            raise self.error(f'the {what} "{name}" is defined twice, here and in line {known[name].line}', line)
        known[name] = self._value()

    def _observed(self, _: int) -> None:
        tokens = self.tokens
        while not tokens.accept("endobservables"):
            line = tokens.next.line
            self.syntax.observed[self._name("a variable or 'endobservables'")] = line
            tokens.accept(",")

    def _initial(self, line: int) -> None:
        if self.syntax.initial:
            raise self.error("there may be only one 'init ... endinit'", line)
        self.syntax.initial = self.expression()
        self.tokens.expect("endinit")

    def _rewards(self, _: int) -> None:
        """They have no bearing on any question, so only their form is checked."""
        tokens = self.tokens
        if tokens.next.kind == "quoted":
            tokens.take()
        while not tokens.accept("endrewards"):
            if tokens.next.text == "[":
                self._action()
            self.expression()
            if tokens.accept("->"):  # in Storm, a reward may depend on the successor
                self.expression()
            tokens.expect(":")
            self.expression()
            tokens.expect(";")

    def _system(self, line: int) -> None:
        """Only the composition that holds anyway."""
        tokens, words = self.tokens, []
        while not tokens.accept("endsystem"):
            if tokens.next.kind == "end":
                raise tokens.unexpected("'endsystem'")
            words.append(tokens.take().text)
        words = [word for word in words if word not in "()"]
        if {*words[1::3], *words[2::3]} - {"|"}:
            raise self.error("'system' may only join the modules with ||; rename their actions instead", line)
        self._composed = words[::3], line

    def _module(self, line: int) -> None:
        tokens, name = self.tokens, self._name("the name of a module")
        if name in self.syntax.modules:
            raise self.error(f"there are two modules named '{name}'", line)
        if tokens.accept("="):
            self.syntax.modules[name] = Renaming(self._name("the name of a module"), self._renamed(), line)
            tokens.expect("endmodule")
            return
        module = self.syntax.modules[name] = Module([], [])
        while not tokens.accept("endmodule"):
            if tokens.next.text == "[":
                module.commands.append(self._command())
            elif tokens.peek(1).text == ":":
                module.variables.append(self._variable())
            else:
                raise tokens.unexpected("a variable, a command or 'endmodule'")

    def _renamed(self) -> dict[str, str]:
        tokens = self.tokens
        tokens.expect("[")
        names: dict[str, str] = {}
        while not names or tokens.accept(","):
            line, old = tokens.next.line, self._name("a name to replace")
            if old in names:
                raise self.error(f"'{old}' is renamed twice", line)
            tokens.expect("=")
            names[old] = self._name("a new name")
        tokens.expect("]")
        return names

    def _variable(self) -> Variable:
        tokens = self.tokens
        line, name = tokens.next.line, self._declared("a variable")
        tokens.expect(":")
        declared, bounds = "int", None
        if tokens.accept("["):
            low = self.expression()
            tokens.expect("..")
            bounds = low, self.expression()
            tokens.expect("]")
        elif tokens.next.text in ("bool", "int"):
            declared = tokens.take().text
        else:
            raise tokens.unexpected("a range such as [0..3], 'bool' or 'int'")
        initial = self.expression() if tokens.accept("init") else None
        tokens.expect(";")
        return Variable(name, declared, bounds, initial, line)

    def _action(self) -> str:
        tokens = self.tokens
        tokens.expect("[")
        action = tokens.take().text if tokens.next.kind == "name" else ""
        tokens.expect("]")
        return action

    def _command(self) -> Command:
        tokens = self.tokens
        line, action, guard = tokens.next.line, self._action(), self.expression()
        tokens.expect("->")
        updates = [self._update()]
        while tokens.accept("+"):
            updates.append(self._update())
        tokens.expect(";")
        return Command(action, guard, tuple(updates), line)

    def _update(self) -> Update:
        tokens = self.tokens
        if tokens.next.text == "[":
            raise self.error(
                "probabilities given as intervals cannot be read; pick one value in each", tokens.next.line
            )
        if tokens.peek(2).text == "'" or (tokens.next.text == "true" and tokens.peek(1).text != "?"):
            return Update(literal(1, tokens.next.line), self._assignments())
        probability = self.expression()
        if not tokens.accept(":"):
            raise tokens.unexpected("':' after a probability, or an update such as (x'=1)")
        return Update(probability, self._assignments())

    def _assignments(self) -> dict[str, Expression]:
        tokens = self.tokens
        assignments: dict[str, Expression] = {}
        if tokens.accept("true"):
            return assignments
        while not assignments or tokens.accept("&"):
            tokens.expect("(")
            line, name = tokens.next.line, self._name("a variable")
            if name in assignments:
                raise self.error(f"one update assigns to '{name}' twice", line)
            tokens.expect("'")
            tokens.expect("=")
            assignments[name] = self.expression()
            tokens.expect(")")
        return assignments
