"""Reads deterministic automata in the Hanoi Omega-Automata format, version 1."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from synth.base._errors import InputError, SynthWarning
from synth.base._graphs import mask_of
from synth.base._limits import Limits
from synth.model.logic._automaton import TableAutomaton
from synth.model.logic._formula import FALSE, TRUE, Formula, atom, holds, junction, negation, valuations

_TOKEN = re.compile(r'/\*|"(?:[^"\\]|\\.)*+"|--[A-Z]+--|[A-Za-z_][\w.-]*:?|@[\w.-]+|[0-9]+|\S', re.DOTALL)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_REPEATABLE = ("Start:", "Alias:", "properties:")
_Edge = tuple[Formula, int, int]


class _Token(NamedTuple):
    text: str
    line: int


def read_automaton(text: str, file: str, limits: Limits) -> tuple[TableAutomaton, tuple[str, ...]]:
    """The automaton, and the names of its atoms."""
    reader = _Reader(text, file, limits)
    reader.header()
    return reader.body(), reader.atoms


def atom_names(text: str, file: str, limits: Limits) -> tuple[str, ...]:
    reader = _Reader(text, file, limits)
    reader.header()
    return reader.atoms


def _tokens(text: str, file: str) -> Iterator[_Token]:
    """Comments nest, and a quote means nothing inside one."""
    line, counted, position = 1, 0, 0
    while match := _TOKEN.search(text, position):
        line += text.count("\n", counted, match.start())
        counted, position = match.span()
        if match[0] == "/*":
            position = _comment_end(text, position)
            if not position:
                raise InputError("this comment is not closed", file, line)
        elif match[0] == '"':
            raise InputError("this quote is not closed", file, line)
        else:
            yield _Token(match[0], line)
    yield _Token("", line + text.count("\n", counted))


def _comment_end(text: str, position: int) -> int:
    depth = 1
    for mark in _COMMENT_MARK.finditer(text, position):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return 0


def _without_aborted(tokens: Iterable[_Token], file: str) -> list[_Token]:
    """A writer that gives up on an automaton ends it with `--ABORT--`, and may start another."""
    kept: list[_Token] = []
    complete = 0
    for token in tokens:
        if token.text == "--ABORT--":
            del kept[complete:]
        else:
            kept.append(token)
            complete = len(kept) if token.text == "--END--" else complete
    if len(kept) == 1:
        raise InputError("the text holds no automaton, or only an aborted one", file, kept[0].line)
    return kept


class _Reader:
    """Mark 2i is the acceptance set i, and mark 2i + 1 its complement."""

    def __init__(self, text: str, file: str, limits: Limits) -> None:
        self.file, self.limits = file, limits
        self.tokens = _without_aborted(_tokens(text, file), file)
        self.position = 0
        self.atoms: tuple[str, ...] = ()
        self.aliases: dict[str, tuple[Formula, int]] = {}
        self.size = 0
        """Of all guards so far, with their aliases written out."""
        self.starts: set[int] = set()
        self.states: int | None = None
        self.sets = 0
        self.acceptance: Formula | None = None

    @property
    def next(self) -> str:
        return self.tokens[self.position].text

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.tokens[self.position].line)

    def require(self, limit: str, amount: int, what: str) -> None:
        self.limits.require(limit, amount, what, self.file, self.tokens[self.position].line)

    def take(self, text: str) -> bool:
        found = self.next == text
        self.position += found
        return found

    def unexpected(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, found {repr(self.next[:40]) if self.next else 'the end of the file'}")

    def expect(self, text: str) -> None:
        if not self.take(text):
            raise self.unexpected(f"'{text}'")

    def at_number(self) -> bool:
        return self.next.isascii() and self.next.isdigit()

    def number(self, what: str, below: int = 10**18) -> int:
        if not self.at_number():
            raise self.unexpected(what)
        if len(self.next) > 1 and self.next.startswith("0"):
            raise self.error(f"the number {self.next[:20]} starts with a zero")
        if len(self.next) > 18 or int(self.next) >= below:
            raise self.error(f"{self.next[:20]} is out of range for {what}")
        self.position += 1
        return int(self.tokens[self.position - 1].text)

    def strings(self) -> list[str]:
        found = []
        while self.next.startswith('"'):
            found.append(re.sub(r"\\(.)", r"\1", self.next[1:-1], flags=re.DOTALL))
            self.position += 1
        return found

    def state(self) -> int:
        number = self.number("a state", 10**18 if self.states is None else self.states)
        self.require("automaton", number + 1, "states of the automaton")
        if self.next == "&":
            raise self.error("the automaton branches universally, and must be deterministic")
        return number

    def header(self) -> None:
        """Items come in any order, so those that others depend on are read first."""
        items = self.header_items()
        body = self.position
        for name, begin, end in sorted(items, key=lambda item: item[0] not in ("States:", "AP:")):
            self.position = begin
            self.header_item(name, end)
            if self.position != end:
                raise self.unexpected("a header or '--BODY--'")
        self.position = body
        if len(self.starts) > 1:
            raise self.error("the automaton has several initial states, and must be deterministic")

    def header_items(self) -> list[tuple[str, int, int]]:
        """The name of each, and where its values begin and end."""
        if self.next != "HOA:":
            raise self.unexpected("'HOA:'")
        items, seen = [], set()
        while not self.take("--BODY--"):
            name = self.next
            if not name or name == "State:":
                raise self.unexpected("'--BODY--'")
            if name in seen and name not in _REPEATABLE:
                if name[0].isupper():
                    raise self.error(f"the header '{name}' is given twice, and it is unclear which is meant")
                warnings.warn(f"the automaton's header '{name}' is given twice", SynthWarning, stacklevel=2)
            seen.add(name)
            self.position = begin = self.position + 1
            while self.next not in ("", "--BODY--") and not (len(self.next) > 1 and self.next.endswith(":")):
                self.position += 1
            items.append((name, begin, self.position))
        return items

    def header_item(self, name: str, end: int) -> None:
        if name == "HOA:":
            if not self.take("v1.1"):
                self.expect("v1")
        elif name == "States:":
            self.states = self.number("the number of states")
            self.require("automaton", self.states, "states of the automaton")
        elif name == "Start:":
            self.starts.add(self.state())
        elif name == "AP:":
            count, self.atoms = self.number("the number of atoms"), tuple(self.strings())
            if count != len(self.atoms):
                raise self.error(f"'AP:' announces {count} names and lists {len(self.atoms)}")
            if count != len(set(self.atoms)):
                raise self.error("'AP:' lists a name twice")
        elif name == "Alias:" and self.next.startswith("@"):
            alias, before = self.next, self.size
            if alias in self.aliases:
                raise self.error(f"the alias {alias} is defined twice")
            self.position += 1
            self.aliases[alias] = self.boolean(self.guard_atom, 0), self.size - before
        elif name == "Acceptance:":
            self.sets = self.number("the number of acceptance sets")
            self.require("cases", self.sets, "acceptance sets")
            self.acceptance = self.boolean(self.acceptance_atom, 0, negatable=False)
        elif name[0].isupper():
            raise self.error(f"the header '{name}' is unknown or malformed, and may change the meaning")
        else:
            while self.position < end and self.next not in ("*", "/", "--END--"):
                self.position += 1

    def boolean(self, leaf: Callable[[], Formula], depth: int, negatable: bool = True) -> Formula:
        def factor(depth: int) -> Formula:
            self.require("nesting", depth, "levels of nesting")
            if negatable and self.take("!"):
                return negation(factor(depth + 1))
            if self.take("("):
                inner = self.boolean(leaf, depth + 1, negatable)
                self.expect(")")
                return inner
            return TRUE if self.take("t") else FALSE if self.take("f") else leaf()

        terms = [[factor(depth)]]
        while self.next in ("&", "|"):
            if self.take("|"):
                terms.append([])
            else:
                self.position += 1
            terms[-1].append(factor(depth))
        return junction("|", (junction("&", term) for term in terms))

    def guard_atom(self) -> Formula:
        if self.next in self.aliases:
            formula, size = self.aliases[self.next]
            self.position += 1
        elif self.next.startswith("@"):
            raise self.error(f"the alias {self.next[:40]} is not defined before its use")
        else:
            formula, size = atom(self.number("an atom", len(self.atoms))), 1
        self.size += size
        self.require("expansion", self.size, "atoms in guards once aliases are expanded")
        return formula

    def acceptance_atom(self) -> Formula:
        finitely = self.take("Fin")
        if not finitely:
            self.expect("Inf")
        self.expect("(")
        mark = atom(self.take("!") + 2 * self.number("an acceptance set", self.sets))
        self.expect(")")
        return negation(mark) if finitely else mark

    def guard(self) -> Formula | None:
        if not self.take("["):
            return None
        formula = self.boolean(self.guard_atom, 0)
        self.expect("]")
        return formula

    def sets_named(self) -> set[int]:
        members = set()
        if self.take("{"):
            while not self.take("}"):
                members.add(self.number("an acceptance set", self.sets))
        return members

    def body(self) -> TableAutomaton:
        if self.acceptance is None:
            raise self.error("the header 'Acceptance:' is missing")
        table: dict[int, list[_Edge]] = {}
        while not self.take("--END--"):
            self.expect("State:")
            line, common, state = self.tokens[self.position].line, self.guard(), self.state()
            if state in table:
                raise self.error(f"state {state} is listed twice")
            if len(self.strings()) > 1:
                raise self.error(f"state {state} has several names")
            table[state] = self.edges(common, self.sets_named())
            self.require_deterministic(state, [guard for guard, _, _ in table[state]], line)
        if self.next:
            raise self.error("only one automaton may stand in the file")
        used = [*self.starts, *table, *(edge[1] for edges in table.values() for edge in edges)]
        count = self.states or 1 + max(used, default=-1)
        if missing := [state for state in range(count) if state not in table]:
            raise self.error(f"state {missing[0]} is not listed; even a state without edges needs its 'State:'")
        edges = [table.get(state, []) for state in range(count + 1)]
        return TableAutomaton(min(self.starts, default=count), self.acceptance, edges)

    def edges(self, common: Formula | None, inherited: set[int]) -> list[_Edge]:
        edges: list[_Edge] = []
        implicit = 0
        while self.next == "[" or self.at_number():
            if common and self.next == "[":
                raise self.error("a state with a guard of its own cannot have guards on its edges")
            guard = self.guard() or common
            if guard is None:  # the n-th edge is for the letter n
                guard = junction(
                    "&", (atom(i) if implicit >> i & 1 else negation(atom(i)) for i in range(len(self.atoms)))
                )
                implicit += 1
            target, members = self.state(), inherited | self.sets_named()
            edges.append((guard, target, mask_of(2 * each + (each not in members) for each in range(self.sets))))
        if implicit and not implicit == len(edges) == 2 ** len(self.atoms):
            raise self.error("edges without guards need one edge for every letter")
        return edges

    def require_deterministic(self, state: int, guards: list[Formula], line: int) -> None:
        if any(sum(holds(guard, letter) for guard in guards) > 1 for letter in valuations(guards)):
            cause = (
                f"state {state} has two edges for one letter, and the automaton must be deterministic (try autfilt -D)"
            )
            raise InputError(cause, self.file, line)
