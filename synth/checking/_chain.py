"""The Markov chain of a controller playing in the user's model, with the objective's automaton looking on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from synth.base._clock import FOREVER, Clock
from synth.model._controller import Controller
from synth.model._model import first_observation, observation_names
from synth.model._question import Question
from synth.model.logic._automaton import LOST, WON

NO_NODE = -1

Step = tuple[str | None, Sequence[tuple[int, float]]]
"""An action (None in a state that has none), and the vertices that follow with their probabilities."""


class Vertex(NamedTuple):
    environment: int
    state: int
    observation: int
    memory: int
    """The automaton's state; `WON` and `LOST` end the run."""
    marks: int
    node: int


class Chain:
    """The reachable part. Each vertex picks uniformly among its steps; vertices that play alike share a step.

    A vertex with no steps ends the run: the objective is decided, or the controller has no rule. A step with no
    outcomes plays an action that the state lacks, and ends the run too.
    """

    def __init__(self, question: Question, controller: Controller, clock: Clock = FOREVER) -> None:
        model, self._objective = question.model, question.objective
        self.question = question
        self.observations = observation_names(model)
        self.vertices: list[Vertex] = []
        self.choices: list[list[int]] = []
        self.steps: list[Step] = []
        self._controller = controller
        self._actions = {name: action for action, name in enumerate(model.actions)}
        self._numbers: dict[tuple[int, ...], int] = {}
        self._arrivals: dict[tuple[int, int], dict[tuple[int, int, int], int]] = {}
        self._shared: dict[tuple[int, int, int, str, int], int] = {}
        self.initial = [self._start(environment) for environment in range(len(model.environments))]
        for number, vertex in enumerate(self.vertices):
            if not number % 1024:
                clock.check()
                self._objective.limits.require("states", number, "states of the product with the controller")
            self.choices.append(self._choices(vertex))

    def _vertex(self, environment: int, state: int, observation: int, memory: int, node: int) -> int:
        """The vertex reached by entering a state while the automaton is in `memory`."""
        memory, marks = self._objective.enter(memory, environment, state, observation)
        key = (environment, state, observation, memory, marks, node)
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = len(self.vertices)
            self.vertices.append(Vertex._make(key))
        return number

    def _start(self, environment: int) -> list[tuple[int, float]]:
        result = []
        for state, weight in self.question.model.environments[environment].initial.items():
            observation = first_observation(self.question.model, state)
            node = self._controller._begin(self.observations[observation])
            memory = self._objective.automaton.start
            vertex = self._vertex(environment, state, observation, memory, NO_NODE if node is None else node)
            result.append((vertex, weight))
        return result

    def _choices(self, vertex: Vertex) -> list[int]:
        environment, state, observation, memory, _, node = vertex
        if memory in (WON, LOST):
            return []
        rows = self.question.model.environments[environment].transitions[state]
        if not rows:
            self.steps.append((None, [(self._vertex(environment, state, observation, memory, node), 1.0)]))
            return [len(self.steps) - 1]
        moves = () if node == NO_NODE else self._controller._moves(node, self.observations[observation])
        choices = []
        for action, waiting in moves:
            key = (environment, state, memory, action, waiting)
            step = self._shared.get(key)
            if step is None:
                step = self._shared[key] = len(self.steps)
                edges = rows.get(self._actions.get(action, -1), ())
                self.steps.append((action, self._outcomes(environment, edges, memory, action, waiting)))
            choices.append(step)
        return choices

    def _outcomes(
        self, environment: int, edges: Sequence[tuple[int, int, float]], memory: int, action: str, waiting: int
    ) -> list[tuple[int, float]]:
        outcomes = []
        update, names = self._controller._update, self.observations
        known = self._arrivals.setdefault((environment, memory), {})
        for state, observation, weight in edges:
            nodes = update(waiting, action, names[observation]) or (NO_NODE,)
            for node in nodes:
                key = (state, observation, node)
                target = known.get(key)
                if target is None:
                    target = known[key] = self._vertex(environment, state, observation, memory, node)
                outcomes.append((target, weight / len(nodes)))
        return outcomes
