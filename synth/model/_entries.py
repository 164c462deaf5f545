"""A model with its objective's automaton looking on, for many runs at once.

An *entry* is a place (a state in one environment) with the observation on which it is entered. A *phase* is a state of
the automaton with the marks of the step into it.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from synth.base._arrays import Flags, Ints, Lookup, distinct, ints, lengths, offsets, owners
from synth.base._graphs import Numbering
from synth.model._model import Model, first_observation, observation_names
from synth.model._question import Question
from synth.model.logic._automaton import LOST, WON
from synth.model.logic._objective import Objective

WON_PHASE = 0
LOST_PHASE = 1


class Entries:
    def __init__(self, model: Model, objective: Objective) -> None:
        self.model, self.objective, self.dynamics = model, objective, model._joined
        self.phases = Numbering([(WON, 0), (LOST, 0)])
        starts = [(index, state) for index, each in enumerate(model.environments) for state in each.initial]
        places = ints(index * len(model.states) + state for index, state in starts)
        sights = ints(first_observation(model, state) for _, state in starts)
        self.place, self.observation, self.after_edge, self.initial = self._number(places, sights)
        self.count = len(self.place)
        self.first_initial = offsets(ints(len(each.initial) for each in model.environments))
        """`initial` is ragged, with a row for each environment."""
        on_places, on_observations = objective.on_places, objective.on_observations
        width = len(on_observations.letters)
        pairs, self._letter = distinct(
            on_places.index[self.place].astype(np.int64) * width + on_observations.index[self.observation]
        )
        self._letters = [on_places.letters[p // width] | on_observations.letters[p % width] for p in pairs.tolist()]

    def _number(self, places: Ints, sights: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Where each place has one observation, which is usual, the places themselves serve as entries."""
        successor, observation = self.dynamics.successor, self.dynamics.observation
        own = np.zeros(len(self.dynamics), np.int32)
        own[successor], own[places] = observation, sights
        if (own[successor] == observation).all():
            return np.arange(len(own), dtype=np.int32), own, successor, places
        width = len(self.model.observations) + 1
        keys = np.concatenate([successor.astype(np.int64) * width + observation, places * width + sights])
        keys, numbers = distinct(keys)
        return keys // width, keys % width, numbers[: len(successor)], numbers[len(successor) :].astype(np.int64)

    def _phase(self, memory: int, letter: int) -> int:
        following, marks = self.objective.advance(memory, self._letters[letter])
        return self.phases[following, marks if following >= 0 else 0]

    def begin(self) -> Ints:
        """The phase at each initial entry."""
        start = self.objective.automaton.start
        return ints(self._phase(start, letter) for letter in self._letter[self.initial].tolist())

    def enter(self, phases: Ints, entries: Ints) -> Ints:
        """The phases that follow these, which are all undecided."""
        width, known = len(self._letters), self.phases.keys_in_order
        keys, places = distinct(phases * width + self._letter[entries])
        return ints([self._phase(known[key // width][0], key % width) for key in keys.tolist()])[places]

    @cached_property
    def observation_names(self) -> tuple[str, ...]:
        return observation_names(self.model)

    @cached_property
    def observation_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.observation_names)}

    @cached_property
    def is_still(self) -> Flags:
        """For each entry, whether its state has no actions."""
        return np.equal(lengths(self.dynamics.first_choice), 0)[self.place]

    @cached_property
    def _choices(self) -> Lookup:
        dynamics, width = self.dynamics, len(self.model.actions) + 1
        return Lookup(owners(dynamics.first_choice).astype(np.int64) * width + dynamics.action, len(dynamics) * width)

    def choice(self, entries: Ints, actions: Ints) -> Ints:
        """The model's choice for each action, or -1 where the state lacks it. No state has `len(model.actions)`."""
        return self._choices(self.place[entries].astype(np.int64) * (len(self.model.actions) + 1) + actions)


def entries_of(question: Question) -> Entries:
    """Made once for an objective, and kept with it."""
    kept = vars(question.objective)
    if "_entries" not in kept:
        kept["_entries"] = Entries(question.model, question.objective)
    entries: Entries = kept["_entries"]
    return entries
