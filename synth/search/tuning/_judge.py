"""The checker's verdict on a controller, and the figures by which winners are ranked."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from synth.arena._arena import Arena
from synth.arena._mdp import Region
from synth.base._arrays import Lookup, flags
from synth.base._clock import Clock
from synth.checking._chain import Chain
from synth.checking._checker import Analysis
from synth.checking._quantities import Quantities
from synth.checking.linear._bounded import MODEST
from synth.model._controller import Controller
from synth.model._entries import WON_PHASE
from synth.model._question import Question

_CHAIN_SHARE = 0.4
"""Of the time left. The analysis of a chain takes about as long as building it, and does not watch the clock."""


class Speed(NamedTuple):
    """NaN stands for a figure that could not be computed reliably."""

    probability: float
    round_steps: float | None
    expected_steps: float

    def trails(self, other: Speed) -> bool:
        """The first figure that differs decides."""
        for own, theirs in zip(self._costs(), other._costs(), strict=True):
            if not math.isclose(own, theirs, rel_tol=1e-9):
                return own > theirs
        return False

    def _costs(self) -> list[float]:
        costs = (-self.probability, self.round_steps or 0, self.expected_steps)
        return [math.inf if math.isnan(each) else each for each in costs]


class Judgement:
    def __init__(self, question: Question, controller: Controller, clock: Clock) -> None:
        self._clock = clock
        self._analysis = Analysis(Chain(question, controller, clock.part(_CHAIN_SHARE)))
        self.wins = not self._analysis.lost_environments() and (controller.pure or not question.pure)
        self.work = 1500 + 2 * len(self._analysis.chain.target)

    def speed(self) -> Speed:
        quantities = Quantities(self._analysis, MODEST, self._clock)
        probability = quantities.probability() if self._analysis.chain.question.positive else 1.0
        return Speed(probability, quantities.round_steps(), quantities.expected_steps())

    def regions(self, arena: Arena) -> list[Region]:
        """Those by which some recurrent class wins."""
        analysis, chain = self._analysis, self._analysis.chain
        points = (analysis.good[:-1] & (chain.phase != WON_PHASE)).nonzero()[0]
        find = Lookup(arena.origins.key, len(chain.entries.phases) * chain.entries.count)
        states, classes = (
            find(chain.phase[points] * chain.entries.count + chain.entry[points]),
            analysis.component[points],
        )

        def meets(region: Region) -> bool:
            size = len(analysis.component)
            hits = [flags(classes[target[states]], size) for target in region.targets]
            return bool(np.logical_and.reduce([~flags(classes[~region.inside[states]], size), *hits])[classes].any())

        return list(filter(meets, arena.regions))
