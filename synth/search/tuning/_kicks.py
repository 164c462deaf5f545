"""Changes that leave a local optimum. Their results need not win."""

from __future__ import annotations

import random
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, flags
from synth.search.tuning._descent import UNITS
from synth.search.tuning._play import Rating
from synth.search.tuning._product import Product

_SPLIT, _SPLIT_IF_SPARE, _FRESH, _AIMED, _WHOLE = 0.1, 0.7, 0.05, 0.3, 0.6
"""The chances of each kind."""
_RULES = (1, 1, 2, 3)


class Kick(NamedTuple):
    weights: Ints
    frozen: Flags | None = None
    """The rules that are to keep their new weights for a while."""


class Kicks:
    """`sighted` are the costs with full observation."""

    def __init__(self, product: Product, pure: bool, sighted: Floats, rng: random.Random) -> None:
        self._product, self._pure, self._rng = product, pure, rng
        self._hopes = product.prospects(sighted[product.state])
        self._choices = product.legal.sum(axis=1)

    def count(self, rating: Rating) -> int:
        """The ways to force one rule."""
        return int((self._choices[self._kickable(rating)] - 1).sum())

    def _kickable(self, rating: Rating) -> Ints:
        return np.flatnonzero(flags(self._product.rule[rating.play.reached], self._product.rules) & (self._choices > 1))

    def _bytes(self, count: int) -> Ints:
        return np.frombuffer(self._rng.randbytes(count), np.int8)

    def any(self, rating: Rating) -> Kick:
        product, rng, reached = self._product, self._rng, rating.play.reached
        usage = np.bincount(product.node_of(reached), rating.visits[reached][product.timed[reached]], product.nodes)
        if product.nodes > 1 and usage.any() and rng.random() < (_SPLIT if usage.all() else _SPLIT_IF_SPARE):
            node = rng.choices(range(product.nodes), usage.tolist())[0]
            others = (each for each in range(product.nodes) if each != node)
            twin = min(others, key=lambda each: usage[each] * rng.random())
            return Kick(product.with_twin(rating.play.weights, node, twin, self._bytes(product.rules) < 0))
        return self.hopeful(rating) if rng.random() < _FRESH or not self.count(rating) else self._forced(rating)

    def hopeful(self, rating: Rating) -> Kick:
        """Each rule makes the move that would be best if the state were seen from then on."""
        product = self._product
        rating.play.budget.spend(100 + 0.015 * product.lottery.size)
        hopes = product.by_rule(self._hopes * (rating.visits + 1e-3 * rating.visits.mean())[:, None])
        hopes *= 1 + 1e-9 * self._bytes(hopes.size).reshape(hopes.shape)
        moves = np.where(product.legal, hopes, np.inf).argmin(axis=1)
        return Kick(np.where(moves[:, None] == np.arange(hopes.shape[1]), product.legal, 0))

    def _forced(self, rating: Rating) -> Kick:
        """A few busy rules make another move: any, or one that would pay if the state were seen from then on."""
        product, rng, play, rules = self._product, self._rng, rating.play, self._kickable(rating)
        play.budget.spend(200 + 0.015 * product.lottery.size)
        odds = np.sqrt(np.bincount(product.rule, rating.visits, product.rules)[rules, None])
        if rng.random() < _AIMED:
            hopes = product.by_rule(self._hopes * rating.visits[:, None])[rules]
            odds = 1e-3 * odds + np.sqrt(np.maximum((hopes * play.shares[rules]).sum(axis=1)[:, None] - hopes, 0))
        odds = odds * (product.legal[rules] & (play.shares[rules] < 1))
        picks = rng.choices(range(odds.size), odds.ravel().tolist(), k=rng.choice(_RULES))
        places, moves = np.divmod(picks, odds.shape[1])
        weights = play.weights.copy()
        for rule, move in zip(rules[places], moves, strict=True):
            whole = self._pure or product.single[rule] or rng.random() < _WHOLE
            weights[rule] = 0 if whole else np.ceil(play.shares[rule] * UNITS / 2)
            weights[rule, move] += UNITS // 2
        return Kick(weights, flags(rules[places], product.rules))
