"""One table of weights in play: what it reaches, what that costs, and what each other move would cost."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from synth.arena._mdp import LOSE, WIN
from synth.base._arrays import Flags, Floats, Ints, flags, offsets, spans
from synth.base._sparse import NEVER, Graph
from synth.checking.linear._system import System, sums
from synth.search.tuning._budget import Budget
from synth.search.tuning._course import SINKS
from synth.search.tuning._equations import Equations
from synth.search.tuning._product import Product

_SWEEPS = 20
_NORM = 16
"""Environments are weighed by this norm, which is close to the worst of them, but sees gains in the others too."""


class Terms(NamedTuple):
    horizon: float
    """The mean number of steps after which a run is no longer charged. It is the price of never winning."""
    loss: float
    """The price of `LOSE`."""
    strict: bool = False
    """Whether a controller that loses is out of the question."""


class Play:
    """The chain of the weights, on all vertices. `reached` leaves out the sinks."""

    def __init__(self, product: Product, weights: Ints, budget: Budget) -> None:
        self.product, self.weights, self.budget = product, weights, budget
        rules, moves = weights.nonzero()
        self.shares = weights / np.maximum(weights.sum(axis=1), 1)[:, None]
        picks, counts = spans(offsets(np.bincount(rules, minlength=product.rules)), product.rule)
        deciders = np.arange(product.size).repeat(counts)
        edges, fans = spans(product.first_edge, product.lottery[deciders, moves[picks]])
        self.sources, self.targets = deciders.repeat(fans), product.target[edges]
        self.chances = self.shares[rules, moves][picks].repeat(fans) * product.chance[edges]
        self.seen = _reachable(
            Graph(offsets(fans)[offsets(counts)], self.targets), product.starts, len(edges) // 3, budget
        )
        self.loses = bool(self.seen[LOSE])
        self.seen[:SINKS] = False
        self.reached = self.seen.nonzero()[0]
        self._own = self.seen[self.sources].nonzero()[0]
        budget.spend(200 + 0.03 * len(edges) + 0.03 * product.size + 0.01 * weights.size)

    @cached_property
    def failing(self) -> Flags:
        """The vertices reached that lead straight to `LOSE` or, if there are none, can never make progress."""
        product, sources, targets = self.product, self.sources[self._own], self.targets[self._own]
        if self.loses:
            return flags(sources[targets == LOSE], product.size)
        self.budget.spend(80 + 0.01 * product.size)
        goals = np.append(WIN, self.reached[product.timed[self.reached] & (product.cost[self.reached] == 0)])
        return self.seen & ~_reachable(Graph.of(targets, sources, product.size), goals, len(sources), self.budget)

    @property
    def sound(self) -> bool:
        return not self.loses and not self.failing.any()

    def equations(self, terms: Terms) -> tuple[Equations, Floats]:
        """Over the vertices reached, with their costs."""
        product, own, size = self.product, self._own, len(self.reached)
        number, targets, chances = offsets(self.seen), self.targets[own], self.chances[own]
        sources, going = number[self.sources[own]], targets >= SINKS
        exits = product.timed[self.reached] / terms.horizon + sums(sources, chances * ~going, size)
        costs = product.cost[self.reached] + terms.loss * sums(sources, chances * (targets == LOSE), size)
        self.budget.spend(80 + 0.03 * len(own))
        return Equations(System(sources[going], number[targets[going]], chances[going], exits), self.budget), costs


def _reachable(graph: Graph, roots: Ints, edges: int, budget: Budget) -> Flags:
    """A deep graph is walked vertex by vertex, which costs more."""
    rounds = graph.rounds(roots)
    reached: Flags = rounds < NEVER
    budget.spend(min(0.6 * edges, 600 + 0.06 * edges) + 2 * int(rounds.max(where=reached, initial=0)))
    return reached


class Rating:
    """A play under some terms. Its `score` is to be made small."""

    def __init__(self, play: Play, terms: Terms) -> None:
        self.play, self.terms, course = play, terms, play.product.course
        self._equations, costs = play.equations(terms)
        self._values = np.zeros(play.product.size)
        self._values[play.reached], self._values[LOSE] = self._equations.solve(costs), terms.loss
        self._totals = np.bincount(course.start_environments, course.start_weights * self._values[play.product.starts])
        self.worst = self.score = float(self._totals.max())
        if not (self.worst >= 0 and self._values.min() > -1e-3 * (1 + self.worst)):
            self.worst = self.score = math.inf
        elif len(self._totals) > 1 and self.worst:
            self.score *= float(np.mean((self._totals / self.worst) ** _NORM)) ** (1 / _NORM)

    @cached_property
    def visits(self) -> Floats:
        """How much the score depends on each vertex."""
        product, course = self.play.product, self.play.product.course
        stakes = (self._totals / (self.score or 1)) ** (_NORM - 1) / len(self._totals)
        entering = sums(product.starts, course.start_weights * stakes[course.start_environments], product.size)
        visits = np.zeros(product.size)
        visits[self.play.reached] = np.fmax(self._equations.solve(entering[self.play.reached], transposed=True), 1e-12)
        return visits

    @cached_property
    def regrets(self) -> Floats:
        """By vertex and move, how much more it costs to make that move once. Off the play, this is a guess."""
        play, product, values = self.play, self.play.product, self._values.copy()
        aside = ~play.seen
        aside[:SINKS] = False
        own, others = aside[play.sources].nonzero()[0], aside.nonzero()[0]
        kept = 1 / (1 + product.timed[others] / self.terms.horizon)
        sources, targets = offsets(aside)[play.sources[own]], play.targets[own]
        chances, costs = play.chances[own] * kept[sources], product.cost[others] * kept
        values[others] = min(2 * self.worst, (self.worst + self.terms.horizon) / 2)
        for _ in range(_SWEEPS if len(others) else 0):
            values[others] = costs + np.bincount(sources, chances * values[targets], len(others))
        play.budget.spend(
            150 + _SWEEPS * (6 + 0.007 * len(own)) + 0.005 * len(product.target) + 0.02 * product.lottery.size
        )
        prospects = product.prospects(values)
        return prospects - sums(play.sources, play.chances * values[play.targets], product.size)[:, None]
