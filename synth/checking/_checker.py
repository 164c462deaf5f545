"""The independent checker: a controller wins if the recurrent classes of its chain are good.

It reads the user's model, and shares neither the arena nor any graph algorithm with the code that finds
controllers. The graph has a point for each vertex of the chain and one for each step.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import rustworkx

from synth.base._clock import FOREVER, Clock
from synth.base._errors import InternalError
from synth.checking._chain import NO_NODE, Chain
from synth.model._controller import Controller
from synth.model._question import Question
from synth.model._runs import Check, Counterexample, Visit
from synth.model.logic._automaton import LOST, WON


class RecurrentClass(NamedTuple):
    points: list[int]
    good: bool


class Analysis:
    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self._first_step = offset = len(chain.vertices)
        self.successors = [[offset + step for step in steps] for steps in chain.choices]
        self.successors += [[vertex for vertex, _ in outcomes] for _, outcomes in chain.steps]
        self._graph: rustworkx.PyDiGraph[None, None] = rustworkx.PyDiGraph()
        self._graph.add_nodes_from([None] * len(self.successors))
        self._graph.add_edges_from_no_data([(p, q) for p, targets in enumerate(self.successors) for q in targets])
        self.classes = [
            RecurrentClass(sorted(points), self._is_good(points))
            for points in rustworkx.strongly_connected_components(self._graph)
            if self._is_closed(points)
        ]

    def _is_closed(self, points: list[int]) -> bool:
        inside = set(points)
        return all(inside.issuperset(self.successors[point]) for point in points)

    def _is_good(self, points: list[int]) -> bool:
        vertices = [self.chain.vertices[point] for point in points if point < self._first_step]
        if len(points) == 1:
            return bool(vertices) and vertices[0].memory == WON
        marks = 0
        for vertex in vertices:
            marks |= vertex.marks
        return self.chain.question.objective.accepts(marks)

    def points(self, good: bool) -> set[int]:
        return {point for each in self.classes if each.good == good for point in each.points}

    def can_reach(self, points: Iterable[int]) -> set[int]:
        target = self._graph.add_node(None)
        self._graph.add_edges_from_no_data([(point, target) for point in points])
        found = set(rustworkx.ancestors(self._graph, target))
        self._graph.remove_node(target)
        return found

    def lost_environments(self) -> list[int]:
        chain = self.chain
        if chain.question.positive:
            hopeful = {chain.vertices[point].environment for point in self.points(True) if point < self._first_step}
            return [environment for environment in range(len(chain.initial)) if environment not in hopeful]
        doomed = self.can_reach(bad) if (bad := self.points(False)) else set()
        return [index for index, starts in enumerate(chain.initial) if any(v in doomed for v, _ in starts)]

    def counterexample(self, environment: int) -> Counterexample:
        chain, model = self.chain, self.chain.question.model
        path = self._path(environment, self.points(False))
        run = [
            self.visit(path[i], path[i + 1] - self._first_step if i + 1 < len(path) else None)
            for i in range(0, len(path), 2)
        ]
        members: list[int] = []
        if path[-1] >= self._first_step:
            cause = f"the controller plays '{run[-1].action}', which the state '{run[-1].state}' lacks"
        elif chain.vertices[path[-1]].memory == LOST:
            cause = "the objective is violated, whatever follows"
        elif not self.successors[path[-1]]:
            cause = f"the controller has no rule for the observation '{run[-1].observation}' here"
        else:
            cause = "the run enters a recurrent class in which the objective fails"
            points = next(each.points for each in self.classes if path[-1] in each.points)
            members = [point for point in points if point < self._first_step]
        index = {vertex: place for place, vertex in enumerate(members)}
        edges = [
            (index[vertex], chain.steps[step][0], index[target])
            for vertex in members
            for step in chain.choices[vertex]
            for target, _ in chain.steps[step][1]
        ]
        name = model.environments[environment].name if model.multi_environment else None
        return Counterexample(cause, name, run, [self.visit(vertex, None) for vertex in members], edges)

    def _path(self, environment: int, targets: set[int]) -> list[int]:
        """From an initial vertex; vertices and steps alternate, and it ends at a step only if that step is fatal."""
        parent = {vertex: -1 for vertex, _ in self.chain.initial[environment]}
        queue = list(parent)
        for point in queue:
            if point in targets and (point < self._first_step or not self.successors[point]):
                break
            for successor in self.successors[point]:
                if successor not in parent:
                    parent[successor] = point
                    queue.append(successor)
        path = [point]
        while parent[path[-1]] >= 0:
            path.append(parent[path[-1]])
        return path[::-1]

    def visit(self, point: int, step: int | None) -> Visit:
        chain, vertex = self.chain, self.chain.vertices[point]
        return Visit(
            chain.question.model.states[vertex.state],
            chain.observations[vertex.observation],
            None if vertex.node == NO_NODE else vertex.node,
            None if step is None else chain.steps[step][0],
        )


def check_controller(question: Question, controller: Controller, clock: Clock = FOREVER) -> Check:
    analysis = Analysis(Chain(question, controller, clock))
    lost = analysis.lost_environments()
    return Check("losing", analysis.counterexample(lost[0])) if lost else Check("winning")


def require_winning(question: Question, controller: Controller, source: str, clock: Clock = FOREVER) -> Controller:
    """The gate that every controller passes before it leaves the product."""
    if controller.shape != question.shape or (question.pure and not controller.pure):
        raise InternalError(f"{source} gave a controller of the wrong class")
    if counterexample := check_controller(question, controller, clock).counterexample:
        raise InternalError(f"the checker rejects the controller of {source}: {counterexample.cause}")
    return controller
