"""What a controller that sees the state can hope for in each state of an arena. Each part is computed on first use."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from synth.arena._arena import Arena
from synth.arena._mdp import WIN
from synth.base._arrays import Flags, Ints
from synth.base._clock import FOREVER, Clock
from synth.base._sparse import NEVER


class Prospects:
    def __init__(self, arena: Arena, clock: Clock = FOREVER) -> None:
        self._arena, self._clock = arena, clock

    @cached_property
    def lasting(self) -> Flags:
        """The choices that a winning run can make infinitely often."""
        moves = self._arena.moves
        lasting = np.zeros(len(moves.action), np.bool_)
        for region in self._arena.regions:
            lasting |= moves.keepable(region, self._clock)
        return lasting

    @cached_property
    def goals(self) -> Flags:
        """`WIN`, and the states with a lasting choice."""
        goals = self._arena.moves.states_of(self.lasting)
        goals[WIN] = True
        return goals

    @cached_property
    def distance(self) -> Ints:
        """To a goal, when every outcome is lucky."""
        return self._arena.moves.distances_to(self.goals)

    @cached_property
    def doomed(self) -> Flags:
        """The states that lose with probability 1."""
        doomed: Flags = self.distance == NEVER
        return doomed

    @cached_property
    def winning(self) -> Flags:
        """The states that win with probability 1."""
        winning = self._arena.moves.states_of(self._arena.moves.almost_sure(self.goals, self._clock))
        winning[WIN] = True
        return winning
