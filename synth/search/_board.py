"""The facts that the searches share. Two facts that contradict each other are a loud error."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from synth.arena._mdp import Row
from synth.base._clock import Clock
from synth.base._errors import InternalError
from synth.checking._checker import require_winning
from synth.encodings._bounded import Problem
from synth.explicit._conflicts import Clique
from synth.explicit._counting import Count
from synth.model._controller import Controller
from synth.model._question import Question


class Found(NamedTuple):
    source: str
    controller: Controller


class Refuted(NamedTuple):
    source: str
    problem: Problem
    idle_free: bool = False
    """The refutation is of the game without its idle actions."""
    within: Sequence[int] | None = None
    """The refutation is of the part with these positions, where every other one counts as won."""


class Unwinnable(NamedTuple):
    source: str
    reason: str


Fact = Found | Refuted | Unwinnable | Clique | Count


class Board:
    def __init__(self, question: Question, max_memory: int | None, clock: Clock, checks: bool = True) -> None:
        """`checks` is off only where every controller goes on to a board that checks it."""
        self.question, self.max_memory, self.clock, self._checks = question, max_memory, clock, checks
        self.lower = 1
        self.best: Found | None = None
        """The smallest controller so far. It has passed the checker."""
        self.refuted: Refuted | None = None
        self.clique: Clique | None = None
        self.pins: Sequence[Row] = ()
        self.count: Count | None = None
        self.unwinnable: Unwinnable | None = None
        self.winnable = False
        """Some controller wins, though none of the class that is asked for may have been made yet."""
        self.work = 0
        """What the search has taken so far, roughly in microseconds. With one job it is the same on every run."""
        self.listeners: list[Callable[[Fact], None]] = []

    @property
    def ceiling(self) -> float:
        """Only sizes below this are still of interest."""
        return min(self.best.controller.nodes if self.best else float("inf"), (self.max_memory or float("inf")) + 1)

    @property
    def settled(self) -> bool:
        return bool(self.unwinnable) or self.lower >= self.ceiling

    def post(self, fact: Fact) -> None:
        """Record a fact if it is news, and tell the listeners."""
        match fact:
            case Found(source, controller):
                if self.best and self.best.controller.nodes <= controller.nodes:
                    return
                if self._checks:
                    require_winning(self.question, controller, source, self.clock)
                self.best, self.winnable = fact, True
            case Refuted(_, problem):
                if problem.nodes < self.lower:
                    return
                self.refuted, self.lower = fact, problem.nodes + 1
            case Clique(_, members):
                if len(members) <= len(self.pins):
                    return
                self.clique, self.pins, self.lower = fact, fact.pins, max(self.lower, len(members))
            case Count(_, nodes):
                if nodes <= self.lower:
                    return
                self.count, self.lower = fact, nodes
            case Unwinnable():
                self.unwinnable = fact
        self._require_agreement()
        for listener in self.listeners:
            listener(fact)

    def _require_agreement(self) -> None:
        if self.best is None:
            return
        found = f"{self.best.source} found a winning controller with {self.best.controller.nodes} nodes"
        if self.unwinnable:
            raise InternalError(f"algorithms disagree: {found}, but {self.unwinnable.source} says that none exists")
        if self.best.controller.nodes < self.lower:
            solved = self.refuted and self.refuted.problem.nodes + 1 == self.lower
            other = self.refuted.source if self.refuted and solved else "the bound from cliques or counting"
            raise InternalError(f"algorithms disagree: {found}, but {other} says that {self.lower} are needed")
