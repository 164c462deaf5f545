"""Belief supports followed in the model itself, and judged by the whole-graph fixpoint of the papers.

It uses neither the game nor the support search.
"""

from functools import cache
from typing import NamedTuple

from synth.arena._arena import compile_arena
from synth.base._clock import FOREVER
from synth.explicit import _reductions
from synth.explicit._task import Task
from synth.model._model import first_observation, observation_names
from synth.model.logic._automaton import LOST, WON


def wins_from(question, arena, states):
    return _reductions.run(Task(question, arena.changed(groups=[states]), FOREVER, 0)).finite_memory == "winning"


class Member(NamedTuple):
    environment: int
    state: int
    observation: int
    memory: int
    marks: int


class Fixpoint:
    def __init__(self, question):
        self.question, self.model, self.arena = question, question.model, compile_arena(question)
        self.observations = observation_names(self.model)
        self._numbers = {tuple(self.arena.origins[state]): state for state in self.arena.states}
        self.wins = cache(self._wins)

    def _enter(self, memory, environment, state, seen):
        step = (memory, 0) if memory < 0 else self.question.objective.enter(memory, environment, state, seen)
        return Member(environment, state, seen, *step)

    def _split(self, members):
        members = list(members)
        return {
            self.observations[seen]: frozenset(each for each in members if each.observation == seen)
            for seen in sorted({each.observation for each in members})
        }

    def first(self):
        """The support after each first observation."""
        return self._split(
            self._enter(self.question.objective.automaton.start, index, state, first_observation(self.model, state))
            for index, environment in enumerate(self.model.environments)
            for state in environment.initial
        )

    def successors(self, member, action):
        """A state that lacks the action stays where it is, and loses unless it has won."""
        rows = self.model.environments[member.environment].transitions[member.state]
        edges = rows.get(list(self.arena.actions).index(action)) if rows else [(member.state, member.observation, 1)]
        if edges is None:
            return [member._replace(memory=WON if member.memory == WON else LOST)]
        return [self._enter(member.memory, member.environment, state, seen) for state, seen, _ in edges]

    def after(self, support, action):
        return self._split(each for member in support for each in self.successors(member, action))

    def _wins(self, support):
        sinks = {WON: 0, LOST: 1}
        states = {sinks[each.memory] if each.memory < 0 else self._numbers[each] for each in support}
        return wins_from(self.question, self.arena, tuple(sorted(states)))

    def allowed(self, support):
        return [each for each in self.arena.actions if all(map(self.wins, self.after(support, each).values()))]
