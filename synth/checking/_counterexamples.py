"""A run that shows why a controller loses."""

from __future__ import annotations

from typing import TYPE_CHECKING

from synth.checking._blame import failed_parts
from synth.checking._chain import Chain
from synth.model._entries import LOST_PHASE
from synth.model._model import is_family
from synth.model._runs import Counterexample, Visit

if TYPE_CHECKING:
    from synth.checking._checker import Analysis


def counterexample(analysis: Analysis, environment: int) -> Counterexample:
    chain, model = analysis.chain, analysis.chain.question.model
    points, run, end = _run(analysis, environment)
    members: list[int] = []
    if end == analysis.stuck:
        cause = f"the controller plays '{run[-1].action}', which the state '{run[-1].state}' lacks"
    elif chain.phase[end] == LOST_PHASE:
        cause = "the objective is violated, whatever follows"
    elif not chain.steps(end):
        cause = f"the controller has no rule for the observation '{run[-1].observation}' here"
    else:
        cause = "the run enters a recurrent class in which the objective fails"
        members = (analysis.component == analysis.component[end]).nonzero()[0].tolist()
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
    return Counterexample(cause, name, run, [visit(chain, vertex, None) for vertex in members], edges, failed)


def _run(analysis: Analysis, environment: int) -> tuple[list[int], list[Visit], int]:
    """A shortest run into a losing class, as vertices and as visits, and the point at which it enters."""
    chain, distance = analysis.chain, analysis.backwards.rounds(analysis.bad.nonzero()[0])
    point = min((vertex for vertex, _ in chain.starts(environment)), key=lambda vertex: int(distance[vertex]))
    points, run = [point], []
    while distance[point]:
        _, step, following = min(
            (distance[target], step, target)
            for step in chain.steps(point)
            for target in chain.target[chain.outcomes(step)].tolist() or [analysis.stuck]
        )
        run.append(visit(chain, point, step))
        points.append(point := following)
    return (points[:-1], run, point) if point == analysis.stuck else (points, [*run, visit(chain, point, None)], point)


def visit(chain: Chain, point: int, step: int | None) -> Visit:
    vertex = chain.vertex(point)
    return Visit(
        chain.question.model.states[vertex.state],
        chain.observations[vertex.observation],
        vertex.node,
        None if step is None else chain.action(step),
    )
