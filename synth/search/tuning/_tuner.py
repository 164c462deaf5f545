"""Keeps the quickest controller so far, and decides how much work a better one is worth."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing, suppress

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._clock import Clock, OutOfTimeError
from synth.base._errors import InternalError
from synth.base._interrupts import between_slices
from synth.model._controller import Controller
from synth.model._question import Question
from synth.search.tuning._budget import Budget, Effort
from synth.search.tuning._course import Course, build_course
from synth.search.tuning._judge import Judgement, Speed
from synth.search.tuning._play import Rating
from synth.search.tuning._product import MealyProduct, MooreProduct, Product
from synth.search.tuning._scores import final_terms, pace, ratio
from synth.search.tuning._sighted import sighted_costs
from synth.search.tuning._wandering import Wandering

_MOST_CELLS = 10_000_000
_CELLS_A_SECOND = 3_000_000
_SEARCH_SHARE = 0.6
"""Of the time left. The rest is for checking what was found."""
_LAST_CHECK_SECONDS = 0.3
_FIRST_CHECK = 300_000
_WORTH_RIVALS = 4
"""The slowdown from which other winners are sought."""
_HOPES, _MOST_VAIN = (3, 1.5, 1, 1, 0.4), 12
"""Factors of the default effort, by the number of other winners in a row that brought no gain."""
_GAIN = 0.97
_SOLVER_SECONDS = 1.5
"""One slice of a solver may take so long."""
_TRUSTED = 0.02
"""The relative error up to which a score counts as the true figure."""


class Tuner:
    """`controller` always wins. `report` is called each time that it changes."""

    def __init__(self, question: Question, game: Game, controller: Controller, report: Callable[[], None]) -> None:
        self._question, self._game, self._report = question, game, report
        self.controller = controller
        self.speed: Speed | None = None
        self.sighted: float | None = None
        """The round, or else the expected steps, of the best controller that sees the state."""
        self.unbeatable = False
        self._course: Course | None = None
        self._pending: Rating | None = None
        """Better than `controller` by its score, but not checked yet."""
        self._ideal, self._score = 0.0, math.inf

    def improve(self, nodes: int, effort: Effort, clock: Clock, searching: Clock | None = None) -> None:
        """With at most so many nodes. `searching` may end the search before its work is done."""
        self._clock, self._effort, share = clock, effort, clock.remaining * _SEARCH_SHARE
        self._budget = Budget(math.inf, Clock(min(share, searching.remaining) if searching else share))
        self._checked_at = 0.0
        try:
            with suppress(OutOfTimeError, MemoryError), np.errstate(all="ignore"):
                self._search(nodes)
        except KeyboardInterrupt:
            self._clock = Clock(min(_LAST_CHECK_SECONDS, clock.remaining))
            raise
        finally:
            with suppress(OutOfTimeError, MemoryError):
                self._check_pending()
                self._measure()

    def _search(self, nodes: int) -> None:
        question, arena, budget = self._question, self._game.arena, self._budget
        if self._course is None:
            self._require_room(self._game.edge_count)
            self._course = self._prepare()
        kind = MooreProduct if question.shape == "moore" else MealyProduct
        if self.unbeatable or not len(self._course.action):
            return
        self._require_room(cells := kind.cells(self._course, arena, nodes))
        self._edges = len(self._course.successor) * nodes
        self._slowdown, self._gained_at, self._hope = math.inf, 0.0, 1.0
        self._allow(ratio(self._course, self._score, self._ideal))
        budget.spend(500 + 0.06 * cells)
        self._product: Product = kind(self._course, arena, nodes)
        wandering = Wandering(self._product, question.pure, self._costs, self._admits, budget)
        wandering.begin(self._product.weights(self.controller))
        while wandering.kick() or self._wants_rivals():
            if self._wants_rivals():
                self._alternate(wandering)
                return

    def _wants_rivals(self) -> bool:
        """Whether much is to be gained, and there is work enough left to load a solver."""
        budget, price = self._budget, 100_000 + 6 * self._edges * self._product.nodes
        affordable = budget.limit - budget.used > price and budget.clock.remaining > _SOLVER_SECONDS
        return affordable and self._slowdown > _WORTH_RIVALS and not self._question.positive

    def _alternate(self, wandering: Wandering) -> None:
        """The solver gets three parts of the work, and the kicks one."""
        from synth.search.tuning._rivals import rivals

        budget, kicking, vain, owed = self._budget, True, 0, 0.0
        found: list[Controller] = []
        with closing(between_slices(rivals(self._question, self._game, self._product.nodes, found))) as solver:
            for work in solver:
                self._hope = _HOPES[min(vain, len(_HOPES) - 1)] if vain > 1 or self._slowdown > 2 * _WORTH_RIVALS else 1
                self._allow(slowdown := self._slowdown)
                budget.spend(work)
                if found:
                    wandering.offer(self._product.weights(found.pop()))
                    vain = 0 if self._slowdown < _GAIN * slowdown else vain + 1
                owed += work / 3
                while kicking and owed > 0:
                    before, kicking = budget.used, wandering.kick()
                    owed -= budget.used - before
                done = self._slowdown < _WORTH_RIVALS or (vain > _MOST_VAIN and not kicking)
                if done or budget.clock.remaining < _SOLVER_SECONDS:
                    break
        self._hope = min(self._hope, 1)
        self._allow(self._slowdown)
        while wandering.kick():
            pass

    def _require_room(self, cells: int) -> None:
        """Single operations on arrays do not watch the clock."""
        if cells > min(_MOST_CELLS, _CELLS_A_SECOND * self._clock.remaining):
            raise OutOfTimeError

    def _prepare(self) -> Course:
        question, arena, regions = self._question, self._game.arena, []
        if arena.regions or question.positive:
            judgement = Judgement(question, self.controller, self._clock)
            self.speed, regions = judgement.speed(), judgement.regions(arena)
            self._report()
        course = build_course(question, self._game, regions)
        self._costs, horizon = np.zeros(course.size), final_terms(course).horizon
        with suppress(OutOfTimeError):
            budget = Budget(300_000 + 10 * len(course.successor), self._clock.part(0.3))
            self._costs = sighted_costs(course, horizon, budget)
            self._ideal = float(
                np.bincount(course.start_environments, course.start_weights * self._costs[course.starts]).max()
            )
            rounds = len(arena.regions) == len(regions) == 1 and regions[0].targets and WIN not in course.successor
            if (
                course.exact
                and (rounds or not arena.regions)
                and (steps := pace(course, self._ideal, horizon)) < 1e-4 * horizon
            ):
                self.sighted = float(f"{steps:.5g}")
        return course

    def _allow(self, slowdown: float) -> None:
        self.unbeatable = slowdown < 1 + 1e-6
        if slowdown < _GAIN * self._slowdown:
            self._gained_at = self._budget.used
        self._slowdown, self._budget.limit = slowdown, 0
        if not self.unbeatable:
            pure = self._question.pure
            self._budget.limit = self._effort.limit(self._edges, pure, slowdown, self._gained_at, self._hope)

    def _admits(self, rating: Rating) -> bool:
        """Whether it wins. Where the score is the figure itself, the checker is asked only now and then."""
        course, play = self._product.course, rating.play
        if rating.terms.strict and not play.sound:
            return False
        if play.product is not self._product or not rating.worst < self._score * (1 - 1e-9):
            return course.exact or course.positive or self._judge(rating)[1].wins
        self._pending = rating
        due = self._budget.used > 2 * self._checked_at + _FIRST_CHECK + 20 * self._edges
        if (course.recurring or course.positive or due) and not self._check_pending():
            return False
        self._score = rating.worst
        self._allow(ratio(course, self._score, self._ideal))
        return True

    def _judge(self, rating: Rating) -> tuple[Controller, Judgement]:
        controller = self._product.controller(rating.play.weights, rating.play.reached)
        judgement = Judgement(self._question, controller, self._clock)
        self._budget.used += judgement.work
        if self._product.course.exact and not judgement.wins:
            raise InternalError("the checker rejects a controller that the tuner takes for a winner")
        return controller, judgement

    def _check_pending(self) -> bool:
        """Whether it wins."""
        if (rating := self._pending) is None:
            return True
        controller, judgement = self._judge(rating)
        self._checked_at = self._budget.used
        if judgement.wins:
            speed = judgement.speed()
            self._budget.used += judgement.work
            if not math.isclose(speed.expected_steps, rating.worst, rel_tol=_TRUSTED):
                self._measure()
            if self.speed is None or not (speed.trails(self.speed) or self._wastes(controller, speed)):
                self.controller, self.speed = controller, speed
                self._report()
        self._pending = None
        return judgement.wins

    def _wastes(self, controller: Controller, speed: Speed) -> bool:
        """Whether it takes more nodes for the same figures."""
        return controller.nodes > self.controller.nodes and self.speed is not None and not self.speed.trails(speed)

    def _measure(self) -> None:
        if self.speed is None:
            self.speed = Judgement(self._question, self.controller, self._clock).speed()
            self._report()
