"""Iterated local search: leave a local optimum by a kick, and come down again.

At the least size winners are few and far apart, so the way from one to the next leads through losers. After a kick,
losing is only given a price, which rises until the controller wins again or is no longer worth having. Half of these
trips are made with flattened probabilities, where a rare loss weighs as much as a likely one.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable

import numpy as np

from synth.base._arrays import Floats, Ints, flags
from synth.search.tuning._budget import Budget
from synth.search.tuning._course import Course
from synth.search.tuning._descent import UNITS, Descent
from synth.search.tuning._play import Play, Rating, Terms
from synth.search.tuning._product import Product
from synth.search.tuning._scores import final_terms, pace, ratio

_GLACIAL = 1e6
"""Steps from which the regrets drown in rounding."""
_TRIES = 6
"""Fruitless kicks for each move that could be kicked to, after which there is taken to be nothing left to find."""
_FLAT, _AIMED, _SPLIT, _WHOLE = 0.5, 0.5, 0.1, 0.6
_FRESH = 0.05
_HORIZONS = (1, 3, 10)
_KICKS = (1, 1, 2, 3)
_STAGES, _RISE, _PATIENCE, _LAST_PATIENCE = 3, 30, 4, 6
_HOPELESS, _TOLERATED = 1.5, 1.2


def _patience(course: Course) -> float:
    """The horizon for each unit of pace."""
    return 10 + 3 * math.sqrt(course.size) if course.positive else 10 if course.recurring else 1


class Wandering:
    """`admits` is asked about each winner before it is kept. `sighted` are the costs with full observation."""

    def __init__(
        self, product: Product, pure: bool, sighted: Floats, admits: Callable[[Rating], bool], budget: Budget
    ) -> None:
        self._product, self._pure, self._admits, self._budget = product, pure, admits, budget
        self._terms, self._rng = final_terms(product.course), random.Random(product.nodes)
        self._hopes = product.prospects(sighted[product.state])

    def _rate(self, product: Product, weights: Ints) -> Rating:
        return Rating(Play(product, weights, self._budget), self._terms)

    def _pace(self, rating: Rating) -> float:
        return pace(self._product.course, rating.score, rating.terms.horizon)

    def descend(self, weights: Ints) -> Rating:
        """From those of a winner."""
        rating = self._rate(self._product, weights)
        self._admits(rating)
        if self._terms.strict and self._pace(rating) > _GLACIAL:
            flat = Descent(self._rate(self._product.flattened, weights), self._pure, self._admits).run(_LAST_PATIENCE)
            rating = self._rate(self._product, flat.play.weights)
            self._admits(rating)
        return Descent(rating, self._pure, self._admits).run(_LAST_PATIENCE)

    def wander(self, current: Rating) -> None:
        """Until the budget is spent, or nothing seems to be left."""
        best, fruitless, weights, frozen = current, 0, self._hopeful(current) if _FRESH else current.play.weights, None
        while fruitless < _TRIES * (self._product.legal[self._kickable(best)].sum() - len(self._kickable(best))):
            fruitless += 1
            found = self._settle(current, weights, frozen)
            if found and (behind := ratio(self._product.course, found.score, best.score)) < _TOLERATED:
                current = found
                if behind < 0.999:
                    best, fruitless = found, 0
            weights, frozen = self._kick(current)

    def _hopeful(self, rating: Rating) -> Ints:
        """Each rule makes the move that would be best if the state were seen from then on."""
        product = self._product
        self._budget.spend(100 + 0.015 * product.lottery.size)
        hopes = product.by_rule(self._hopes * (rating.visits + 1e-3 * rating.visits.mean())[:, None])
        ties = np.frombuffer(self._rng.randbytes(hopes.size), np.uint8).reshape(hopes.shape)
        moves = np.where(product.legal, hopes * (1 + 1e-9 * ties), np.inf).argmin(axis=1)
        return np.where(moves[:, None] == np.arange(hopes.shape[1]), product.legal, 0)

    def _kickable(self, rating: Rating) -> Ints:
        product = self._product
        return np.flatnonzero(flags(product.rule[rating.play.reached], product.rules) & (product.legal.sum(axis=1) > 1))

    def _kick(self, rating: Rating) -> tuple[Ints, Ints | None]:
        """Other weights, and the rules that are to keep them for a while."""
        product, rng, play = self._product, self._rng, rating.play
        self._budget.spend(200 + 0.015 * product.lottery.size)
        nodes = np.bincount(
            product.node_of(play.reached), rating.visits[play.reached][product.timed[play.reached]], product.nodes
        )
        rules = self._kickable(rating)
        if product.nodes > 1 and nodes.any() and rng.random() < (_SPLIT if nodes.all() else 0.7):
            node = rng.choices(range(product.nodes), nodes.tolist())[0]
            twin = min(
                (each for each in range(product.nodes) if each != node), key=lambda each: nodes[each] * rng.random()
            )
            coins = np.frombuffer(rng.randbytes(product.rules), np.uint8) < 128
            return product.with_twin(play.weights, node, twin, coins), None
        if not len(rules) or rng.random() < _FRESH:
            return self._hopeful(rating), None
        others = product.legal[rules] & (play.shares[rules] < 1)
        odds = others * np.sqrt(np.bincount(product.rule, rating.visits, product.rules)[rules, None])
        if rng.random() < _AIMED:
            hopes = product.by_rule(self._hopes * rating.visits[:, None])[rules]
            gains = np.maximum((hopes * play.shares[rules]).sum(axis=1)[:, None] - hopes, 0)
            odds = 1e-3 * odds + others * np.sqrt(gains)
        weights = play.weights.copy()
        places, moves = np.divmod(
            rng.choices(range(odds.size), odds.ravel().tolist(), k=rng.choice(_KICKS)), odds.shape[1]
        )
        for rule, move in zip(rules[places], moves, strict=True):
            whole = self._pure or product.single[rule] or rng.random() < _WHOLE
            weights[rule] = 0 if whole else np.ceil(play.shares[rule] * UNITS / 2)
            weights[rule, move] += UNITS // 2
        return weights, rules[places]

    def _settle(self, current: Rating, weights: Ints, frozen: Ints | None) -> Rating | None:
        """A winner near these weights that no small change improves."""
        product, rng, course = self._product, self._rng, self._product.course
        if frozen is not None and self._terms.strict and rng.random() < _FLAT:
            current = self._rate(product.flattened, current.play.weights)
        usual = self._pace(current)
        horizon = min(usual, _GLACIAL / 100) * rng.choice(_HORIZONS) * _patience(course) + 1
        play, pure = Play(current.play.product, weights, self._budget), self._pure or rng.random() < _WHOLE
        for stage in range(_STAGES):
            terms = Terms(horizon, horizon * (3 if stage and self._terms.strict else 1))
            rating = Descent(Rating(play, terms), pure, lambda _: True, None if stage else frozen).run(_PATIENCE)
            play, horizon = rating.play, horizon * _RISE
            if not self._terms.strict:
                break
            if self._pace(rating) > _HOPELESS * usual and not (course.recurring and not stage):
                return None
            if play.sound:
                break
        else:
            return None
        rating = Rating(play, self._terms) if play.product is product else self._rate(product, play.weights)
        return Descent(rating, self._pure, self._admits).run(_LAST_PATIENCE) if self._admits(rating) else None
