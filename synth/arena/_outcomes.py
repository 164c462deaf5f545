"""The arena's moves as the model makes them: with probabilities, and with the places that the sinks forget."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE, WIN
from synth.model._entries import LOST_PHASE, entries_of
from synth.model._question import Question
from synth.model._transitions import Edge
from synth.model.logic._automaton import WON


class Outcome(NamedTuple):
    state: int
    """In the arena."""
    place: int
    observation: int
    probability: float


class Outcomes:
    def __init__(self, question: Question, arena: Arena) -> None:
        self.model, self.objective, self.arena = question.model, question.objective, arena
        entries, origins = entries_of(question), arena.origins
        states = {origins.key.item(state): state for state in arena.initial}
        weights = (weight for each in self.model.environments for weight in each.initial.values())
        self.initial = [
            Outcome(
                states[phase * entries.count + entry] if phase > LOST_PHASE else phase,
                entries.place.item(entry),
                entries.observation.item(entry),
                weight,
            )
            for entry, phase, weight in zip(entries.initial.tolist(), entries.begin().tolist(), weights, strict=True)
        ]

    def edges(self, place: int, observation: int, action: int) -> Sequence[Edge]:
        """They lead to places. There are none if the state lacks the action."""
        rows = self.model._joined[place]
        return rows.get(action, ()) if rows else [(place, observation, 1.0)]

    def of(self, state: int, action: int) -> list[Outcome]:
        """From a state that is no sink."""
        origins, width = self.arena.origins, len(self.model.states)
        going = {
            (origins.place.item(each), origins.observation.item(each)): each
            for each in self.arena.moves[state].get(action, ())
        }

        def sink(place: int, seen: int) -> int:
            environment, own = divmod(place, width)
            return WIN if self.objective.enter(origins[state].memory, environment, own, seen)[0] == WON else LOSE

        return [
            Outcome(going.get((place, seen)) or sink(place, seen), place, seen, weight)
            for place, seen, weight in self.edges(origins.place.item(state), origins.observation.item(state), action)
        ]

    def state_name(self, place: int) -> str:
        return self.model.states[place % len(self.model.states)]

    def environment_name(self, place: int) -> str:
        return self.model.environments[place // len(self.model.states)].name
