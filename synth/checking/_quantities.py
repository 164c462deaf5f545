"""Numbers read off the product chain by solving linear systems, in floating point."""

from __future__ import annotations

import math
import warnings
from collections.abc import Collection, Mapping

from synth.checking._checker import Analysis


def _solve(analysis: Analysis, unknown: Collection[int], known: Mapping[int, float], step_cost: float) -> list[float]:
    """x = step_cost + P x on the unknown points; for each environment, the mean of x over its initial vertices."""
    chain, offset = analysis.chain, len(analysis.chain.vertices)
    values = dict(known)
    if unknown:
        import numpy
        from scipy.sparse import coo_matrix
        from scipy.sparse.linalg import spsolve

        index = {point: place for place, point in enumerate(unknown)}
        rows, columns, entries = list(index.values()), list(index.values()), [1.0] * len(index)
        right = numpy.zeros(len(index))
        for point, place in index.items():
            if point < offset:
                right[place] = step_cost
                edges = [(offset + step, 1 / len(chain.choices[point])) for step in chain.choices[point]]
            else:
                edges = list(chain.steps[point - offset][1])
            for successor, weight in edges:
                if successor in index:
                    rows.append(place)
                    columns.append(index[successor])
                    entries.append(-weight)
                else:
                    right[place] += weight * known.get(successor, 0)
        with warnings.catch_warnings(action="ignore"):  # a singular system gives NaN, which the callers handle
            solution = spsolve(coo_matrix((entries, (rows, columns))).tocsc(), right)
        values.update(zip(index, map(float, numpy.atleast_1d(solution)), strict=True))
    return [sum(weight * values.get(vertex, 0) for vertex, weight in starts) for starts in chain.initial]


def winning_probabilities(analysis: Analysis) -> list[float]:
    """One for each environment. Zero and one come from the graph, and are exact. NaN if floats cannot tell."""
    hopeful, endangered = (analysis.can_reach(points) for points in map(analysis.points, (True, False)))
    result = _solve(analysis, hopeful & endangered, dict.fromkeys(hopeful - endangered, 1.0), 0)
    sure = [endangered.isdisjoint(vertex for vertex, _ in starts) for starts in analysis.chain.initial]
    return [
        1.0 if exact else each if math.isnan(each) else min(1.0, max(0.0, each))
        for exact, each in zip(sure, result, strict=True)
    ]


def winning_probability(analysis: Analysis) -> float:
    """In the worst environment."""
    return min(0.0 if math.isnan(each) else each for each in winning_probabilities(analysis))


def expected_steps(analysis: Analysis) -> list[float]:
    """Until the goal or a winning recurrent class is reached, for each environment; infinite if that may never be."""
    good, endangered = analysis.points(True), analysis.can_reach(analysis.points(False))
    result = _solve(analysis, analysis.can_reach(good) - good - endangered, {}, 1)
    return [
        each if endangered.isdisjoint(vertex for vertex, _ in starts) and each >= 0 else math.inf
        for each, starts in zip(result, analysis.chain.initial, strict=True)
    ]
