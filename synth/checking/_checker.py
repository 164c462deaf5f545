"""The independent checker: a controller wins if the recurrent classes of its chain are good.

It reads the user's model and the controller's own rules, and knows nothing of the arena or the game in which
controllers are found.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from synth.base._arrays import Flags, count_in_rows, flags, lengths, offsets, sorted_set
from synth.base._clock import FOREVER, Clock
from synth.base._errors import InternalError
from synth.base._sparse import NEVER, Graph
from synth.checking._blame import failed_parts
from synth.checking._chain import Chain
from synth.model._controller import Controller
from synth.model._entries import LOST_PHASE, WON_PHASE
from synth.model._model import is_family
from synth.model._question import Question
from synth.model._runs import Check, Counterexample, Visit


class Analysis:
    """The graph has a point for each vertex of the chain, and one more, `stuck`, for the steps with no outcome."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.stuck = chain, chain.size
        counts = lengths(chain.first_outcome)
        first = offsets(np.maximum(counts, 1))[chain.first_step]
        fatal = chain.first_outcome[:-1][counts == 0]
        self.graph = Graph(np.append(first, first[-1]), np.insert(chain.target, fatal, self.stuck))
        self.component = self.graph.components()
        sources = self.component.repeat(lengths(self.graph.first))
        recurrent = ~flags(sources[sources != self.component[self.graph.target]], self.graph.size)[self.component]
        moving = lengths(self.graph.first) > 0
        self.good = self._accepted(recurrent & moving)
        """For each point, whether it lies in a recurrent class that wins."""
        self.good[:-1] |= chain.phase == WON_PHASE
        self.bad = recurrent & ~self.good

    def _accepted(self, cycling: Flags) -> Flags:
        points, phases = cycling.nonzero()[0], self.chain.entries.phases.keys_in_order
        pairs = sorted_set(self.component[points].astype(np.int64) * len(phases) + self.chain.phase[points])
        marks: dict[int, int] = {}
        for pair in pairs.tolist():
            component, phase = divmod(pair, len(phases))
            marks[component] = marks.get(component, 0) | phases[phase][1]
        verdicts = {each: self.chain.question.objective.accepts(each) for each in set(marks.values())}
        accepted = np.array([component for component, own in marks.items() if verdicts[own]], np.int64)
        return flags(accepted, self.graph.size)[self.component]

    @cached_property
    def _backwards(self) -> Graph:
        return self.graph.reversed()

    def can_reach(self, points: Flags) -> Flags:
        return self._backwards.rounds(points.nonzero()[0]) < NEVER

    def lost_environments(self) -> list[int]:
        """Every vertex is reached in its environment, so it is enough to ask which classes lie there."""
        chain, count = self.chain, len(self.chain.question.model.environments)
        if chain.question.positive:
            lost = ~flags(chain.environment[self.good[:-1]], count)
        else:
            stumbles = count_in_rows(chain.first_step, lengths(chain.first_outcome) == 0) > 0
            lost = flags(chain.environment[self.bad[:-1] | stumbles], count)
        return [int(each) for each in lost.nonzero()[0]]

    def counterexample(self, environment: int) -> Counterexample:
        chain, model = self.chain, self.chain.question.model
        points, run, end = self._run(environment)
        members: list[int] = []
        if end == self.stuck:
            cause = f"the controller plays '{run[-1].action}', which the state '{run[-1].state}' lacks"
        elif chain.phase[end] == LOST_PHASE:
            cause = "the objective is violated, whatever follows"
        elif not chain.steps(end):
            cause = f"the controller has no rule for the observation '{run[-1].observation}' here"
        else:
            cause = "the run enters a recurrent class in which the objective fails"
            members = (self.component == self.component[end]).nonzero()[0].tolist()
        index = {vertex: place for place, vertex in enumerate(members)}
        edges = [
            (index[vertex], chain.action(step), index[target])
            for vertex in members
            for step in chain.steps(vertex)
            for target in chain.target[chain.outcomes(step)].tolist()
        ]
        following: dict[int, list[int]] = {}
        for source, _, target in edges:
            following.setdefault(members[source], []).append(members[target])
        if failed := failed_parts(chain, points, following):
            cause += f"; the failing {'part is' if len(failed) == 1 else 'parts are'} " + ", ".join(
                map("'{}'".format, failed)
            )
        name = model.environments[environment].name if is_family(model) else None
        return Counterexample(cause, name, run, [self.visit(vertex, None) for vertex in members], edges, failed)

    def _run(self, environment: int) -> tuple[list[int], list[Visit], int]:
        """A shortest run into a losing class, as vertices and as visits, and the point at which it enters."""
        chain, distance = self.chain, self._backwards.rounds(self.bad.nonzero()[0])
        point = min((vertex for vertex, _ in chain.starts(environment)), key=lambda vertex: int(distance[vertex]))
        points, run = [point], []
        while distance[point]:
            _, step, following = min(
                (distance[target], step, target)
                for step in chain.steps(point)
                for target in chain.target[chain.outcomes(step)].tolist() or [self.stuck]
            )
            run.append(self.visit(point, step))
            points.append(point := following)
        return (points[:-1], run, point) if point == self.stuck else (points, [*run, self.visit(point, None)], point)

    def visit(self, point: int, step: int | None) -> Visit:
        chain, vertex = self.chain, self.chain.vertex(point)
        return Visit(
            chain.question.model.states[vertex.state],
            chain.observations[vertex.observation],
            vertex.node,
            None if step is None else chain.action(step),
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
