"""Policy improvement under partial observation: move weight to the moves that the visits and the values favour.

A rule serves many vertices, so a change that looks good can be bad, and each batch of changes is rated before it is
kept. The difference between two scores is exactly the sum of the old regrets over the new visits, which tells the rules
that spoiled a batch. Those take a smaller step next time, or try another move.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, flags
from synth.search.tuning._play import Play, Rating

UNITS = 12
"""A rule that flips a coin lists about this many moves at most."""
_LEAST_GAIN = 1e-4


class Descent:
    """`admits` is asked about each better play before it is kept. Weight goes only to the `allowed` moves."""

    def __init__(
        self, rating: Rating, pure: bool, admits: Callable[[Rating], bool], allowed: Flags | None = None
    ) -> None:
        self.rating, self._admits = rating, admits
        product = self._product = rating.play.product
        self._whole = product.single | pure
        self._open = product.legal.copy() if allowed is None else product.legal & allowed
        self._stride = np.full(product.rules, UNITS)

    def run(self, patience: int) -> Rating:
        """Until no change looks good, or so many have failed in a row."""
        batch, failures = self._product.rules, 0
        slopes, base = self._slopes()
        while failures < patience and math.isfinite(self.rating.score):
            rules, moves, rows = self._proposals(slopes, batch)
            if not len(rules):
                break
            weights = base.copy()
            weights[rules] = rows
            culprits = self._try(play := Play(self._product, weights, self.rating.play.budget), rules)
            if culprits is None:
                batch, failures = 2 * batch, 0
                slopes, base = self._slopes()
            else:
                self._punish(rules[culprits], moves[culprits], play.loses and self.rating.terms.strict)
                batch, failures = max(1, min(batch, len(rules)) * 2 // 3), failures + 1
        return self.rating

    def _slopes(self) -> tuple[Floats, Ints]:
        """By rule and move, the score's change at first order; and the weights, with the idle rules made useful."""
        rating, product, play = self.rating, self._product, self.rating.play
        idle = ~flags(product.rule[play.reached], product.rules)
        aside = idle[product.rule]
        familiar = flags(product.state[play.reached], product.course.size)[product.state]
        table = rating.regrets * np.where(aside, 0.05 + familiar, rating.visits)[:, None]
        slopes = product.by_rule(table)
        base, rules = play.weights.copy(), (idle & self._open.any(axis=1)).nonzero()[0]
        base[rules] = 0
        base[rules, np.where(product.legal[rules], slopes[rules], np.inf).argmin(axis=1)] = 1
        slopes[idle] = 0
        return slopes, base

    def _proposals(self, slopes: Floats, batch: int) -> tuple[Ints, Ints, Ints]:
        """The most promising rules, the move that each is to favour, and their new weights."""
        rating, offered = self.rating, np.where(self._open, slopes, np.inf)
        rating.play.budget.spend(60 + 0.01 * slopes.size)
        gains = offered.min(axis=1)
        rules = (gains < -_LEAST_GAIN * self._scale()).nonzero()[0]
        rules = rules[gains[rules].argsort(kind="stable")[:batch]]
        moves, index = offered[rules].argmin(axis=1), np.arange(len(rules))
        rows = np.zeros((len(rules), slopes.shape[1]), np.int64)
        if (self._stride[rules] < UNITS).any():
            order = (-slopes[rules]).argsort(axis=1, kind="stable")
            units = np.ceil(rating.play.shares[rules] * UNITS - 1e-9).astype(np.int64)[index[:, None], order]
            stride = np.where(self._stride[rules] < UNITS, self._stride[rules], units.sum(axis=1))
            rows[index[:, None], order] = np.clip(units.cumsum(axis=1) - stride[:, None], 0, units)
        rows[index, moves] += self._stride[rules]
        return rules, moves, rows

    def _scale(self) -> float:
        """What there is to gain. With rounds, most of the score is the horizon."""
        score, horizon = self.rating.score, self.rating.terms.horizon
        return min(score, abs(horizon - score) + 1e-9 * horizon)

    def _try(self, play: Play, rules: Ints) -> Flags | None:
        """Keeps the play if it is better. If not, says which of the changed rules are to blame."""
        product, old = self._product, self.rating
        if old.terms.strict and not play.sound:
            blame = np.bincount(product.rule[play.failing], minlength=product.rules)[rules].astype(float)
            stakes = play.seen.astype(float)
        else:
            rating = Rating(play, old.terms)
            if rating.score < old.score - 0.3 * _LEAST_GAIN * self._scale() and self._admits(rating):
                self.rating = rating
                return None
            if len(rules) == 1 or not math.isfinite(rating.score):
                return flags(np.zeros(1, np.int64), len(rules))
            blame, stakes = np.zeros(len(rules)), rating.visits
        if len(rules) > 1 and not blame.any():
            own, ruled = play.reached, product.rule[play.reached]
            harm = stakes[own] * (old.regrets[own] * play.shares[ruled]).sum(axis=1)
            blame = np.bincount(ruled, harm, product.rules)[rules]
        worst = blame.max()
        culprits: Flags = blame >= (0.05 * worst if worst > 0 else worst)
        return culprits

    def _punish(self, rules: Ints, moves: Ints, fatal: bool) -> None:
        spent = self._whole[rules] | fatal | (self._stride[rules] == 1)
        self._open[rules[spent], moves[spent]] = False
        self._stride[rules] = np.where(spent, UNITS, np.maximum(self._stride[rules] * 2 // 5, 1))
