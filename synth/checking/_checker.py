"""The independent checker: a controller wins if the recurrent classes of its chain are good.

It reads the user's model and the controller's own rules, and knows nothing of the arena or the game in which
controllers are found.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from synth.base._arrays import Flags, count_in_rows, flags, lengths, offsets, sorted_set
from synth.base._clock import FOREVER, Clock
from synth.base._errors import InternalError
from synth.base._sparse import NEVER, Graph
from synth.checking._chain import Chain
from synth.model._controller import Controller
from synth.model._entries import WON_PHASE
from synth.model._question import Question

if TYPE_CHECKING:
    from synth.model._runs import Counterexample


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
    def backwards(self) -> Graph:
        return self.graph.reversed()

    def can_reach(self, points: Flags) -> Flags:
        return self.backwards.rounds(points.nonzero()[0]) < NEVER

    def lost_environments(self) -> list[int]:
        """Every vertex is reached in its environment, so it is enough to ask which classes lie there."""
        chain, count = self.chain, len(self.chain.question.model.environments)
        if chain.question.positive:
            lost = ~flags(chain.environment[self.good[:-1]], count)
        else:
            stumbles = count_in_rows(chain.first_step, lengths(chain.first_outcome) == 0) > 0
            lost = flags(chain.environment[self.bad[:-1] | stumbles], count)
        return [int(each) for each in lost.nonzero()[0]]


def find_counterexample(question: Question, controller: Controller, clock: Clock = FOREVER) -> Counterexample | None:
    """None if the controller wins."""
    analysis = Analysis(Chain(question, controller, clock))
    if not (lost := analysis.lost_environments()):
        return None
    from synth.checking._counterexamples import counterexample

    return counterexample(analysis, lost[0])


def require_winning(question: Question, controller: Controller, source: str, clock: Clock = FOREVER) -> Controller:
    """The gate that every controller passes before it leaves the product."""
    if controller.shape != question.shape or (question.pure and not controller.pure):
        raise InternalError(f"{source} gave a controller of the wrong class")
    if counterexample := find_counterexample(question, controller, clock):
        raise InternalError(f"the checker rejects the controller of {source}: {counterexample.cause}")
    return controller
