"""Iterated local search: leave a local optimum by a kick, and come down again.

At the least size winners are few and far apart, so the way from one to the next leads through losers. After a kick,
losing is only given a price, which rises until the controller wins again or is no longer worth having. Half of these
trips are made with flattened probabilities, where a rare loss weighs as much as a likely one.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable

from synth.base._arrays import Floats, Ints
from synth.search.tuning._budget import Budget
from synth.search.tuning._descent import Descent
from synth.search.tuning._kicks import Kick, Kicks
from synth.search.tuning._play import Play, Rating, Terms
from synth.search.tuning._product import Product
from synth.search.tuning._scores import final_terms, pace, ratio

_GLACIAL = 1e6
"""Steps from which the regrets drown in rounding."""
_TRIES = 6
"""Fruitless kicks for each way to kick, after which there is taken to be nothing left to find."""
_FLAT, _WHOLE = 0.5, 0.6
"""The chances that a trip is made with flattened probabilities, and that it adds no coin flip."""
_HORIZONS, _LONGEST = (0.4, 1, 1, 3, 10), 1e4
"""The first price of losing, in paces."""
_STAGES, _RISE = 3, 30
_HASTY, _BRISK, _PATIENT = 3, 6, 40
"""Failures in a row that end a descent."""
_HOPELESS, _TOLERATED, _NEWS = 1.5, 1.2, 0.995
"""Ratios to the best score: a trip is given up, its end becomes the next start, its end is an improvement."""


class Wandering:
    """`admits` is asked about each winner before it is kept. `sighted` are the costs with full observation."""

    def __init__(
        self, product: Product, pure: bool, sighted: Floats, admits: Callable[[Rating], bool], budget: Budget
    ) -> None:
        self._product, self._pure, self._admits, self._budget = product, pure, admits, budget
        self._terms, self._rng = final_terms(product.course), random.Random(product.nodes)
        self._kicks = Kicks(product, pure, sighted, self._rng)
        self._tries = 0

    def begin(self, weights: Ints) -> None:
        """From those of a winner. What pays soonest comes first."""
        self._admits(rating := self._rate(self._product, weights))
        self._best = self._current = self._descend(self._thawed(rating), _BRISK)
        found = self._trip(self._kicks.hopeful(self._best), 0.7) or self._trip(Kick(self._best.play.weights), 1)
        self._adopt(found if found and found.score < self._best.score else self._best)

    def offer(self, weights: Ints) -> None:
        """Those of another winner."""
        if self._admits(rating := self._rate(self._product, weights)):
            self._consider(self._polished(self._thawed(rating)))

    def kick(self) -> bool:
        """False if nothing seems to be left."""
        self._tries -= 1
        if found := self._trip(self._kicks.any(self._current), self._rng.choice(_HORIZONS)):
            self._consider(found)
        return self._tries > 0

    def _consider(self, rating: Rating) -> None:
        behind = ratio(self._product.course, rating.score, self._best.score)
        if behind < _NEWS:
            self._adopt(rating)
        elif behind < _TOLERATED:
            self._current = rating

    def _adopt(self, rating: Rating) -> None:
        self._best = self._current = self._polished(rating)
        self._tries = _TRIES * self._kicks.count(self._best)

    def _rate(self, product: Product, weights: Ints) -> Rating:
        return Rating(Play(product, weights, self._budget), self._terms)

    def _pace(self, rating: Rating) -> float:
        return pace(self._product.course, rating.score, rating.terms.horizon)

    def _descend(self, rating: Rating, patience: int) -> Rating:
        return Descent(rating, self._pure, self._admits).run(patience)

    def _polished(self, rating: Rating) -> Rating:
        """A descent closes the moves that fail, and the next finds some of them good by now."""
        while True:
            before, rating = rating, self._descend(rating, _PATIENT)
            if not ratio(self._product.course, rating.score, before.score) < _NEWS:
                return rating

    def _thawed(self, rating: Rating) -> Rating:
        """A glacial play first drops some of its moves, which cannot lead it to `LOSE`."""
        if not self._terms.strict or self._pace(rating) < _GLACIAL:
            return rating
        flat = self._rate(self._product.flattened, rating.play.weights)
        flat = Descent(flat, self._pure, self._admits, rating.play.weights > 0).run(_PATIENT)
        self._admits(rating := self._rate(self._product, flat.play.weights))
        return rating

    def _trip(self, kick: Kick, paces: float) -> Rating | None:
        """A winner near these weights that no small change improves."""
        product, rng, course, current = self._product, self._rng, self._product.course, self._current
        if kick.frozen is not None and self._terms.strict and rng.random() < _FLAT:
            current = self._rate(product.flattened, current.play.weights)
        usual = self._pace(current)
        steps = 10 + 3 * math.sqrt(course.size) if course.positive else 10 if course.recurring else 1
        horizon = 1 + min(usual, _LONGEST) * steps * paces
        play, pure = Play(current.play.product, kick.weights, self._budget), self._pure or rng.random() < _WHOLE
        for stage in range(_STAGES):
            allowed = None if stage or kick.frozen is None else ~kick.frozen[:, None]
            rating = Rating(play, Terms(horizon, horizon * (3 if stage else 1)))
            rating = Descent(rating, pure, lambda _: True, allowed).run(_HASTY)
            play, horizon = rating.play, horizon * _RISE
            if self._terms.strict and self._pace(rating) > _HOPELESS * usual and (stage or not course.recurring):
                return None
            if not self._terms.strict or play.sound:
                rating = Rating(play, self._terms) if play.product is product else self._rate(product, play.weights)
                return self._descend(rating, _BRISK) if self._admits(rating) else None
        return None
