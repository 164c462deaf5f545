"""Numbers read off the product chain by solving linear systems, in floating point."""

from __future__ import annotations

import math
import warnings

import numpy as np

from synth.base._arrays import Flags, Floats, lengths, owners
from synth.checking._checker import Analysis


def _solve(analysis: Analysis, unknown: Flags, known: Floats, step_cost: float) -> list[float]:
    """x = step_cost + P x on the unknown points; for each environment, the mean of x over its initial vertices."""
    chain, values = analysis.chain, known.copy()
    if unknown.any():
        from scipy.sparse import csr_array, eye_array
        from scipy.sparse.linalg import spsolve

        sources = owners(chain.first_step)[owners(chain.first_outcome)]
        weights = chain.probability / lengths(chain.first_step)[sources]
        matrix = csr_array((weights, (sources, chain.target)), (len(known),) * 2)[unknown]
        with warnings.catch_warnings(action="ignore"):  # a singular system gives NaN, which the callers handle
            values[unknown] = spsolve(
                (eye_array(unknown.sum()) - matrix[:, unknown]).tocsc(), step_cost + matrix @ known
            )
    environments = range(len(chain.question.model.environments))
    return [sum(weight * float(values[vertex]) for vertex, weight in chain.starts(each)) for each in environments]


def _is_sure(analysis: Analysis, endangered: Flags, environment: int) -> bool:
    return not any(endangered[vertex] for vertex, _ in analysis.chain.starts(environment))


def winning_probabilities(analysis: Analysis) -> list[float]:
    """One for each environment. Zero and one come from the graph, and are exact. NaN if floats cannot tell."""
    hopeful, endangered = analysis.can_reach(analysis.good), analysis.can_reach(analysis.bad)
    result = _solve(analysis, hopeful & endangered, (hopeful & ~endangered).astype(np.float64), 0)
    return [
        1.0 if _is_sure(analysis, endangered, index) else each if math.isnan(each) else min(1.0, max(0.0, each))
        for index, each in enumerate(result)
    ]


def winning_probability(analysis: Analysis) -> float:
    """In the worst environment."""
    return min(0.0 if math.isnan(each) else each for each in winning_probabilities(analysis))


def expected_steps(analysis: Analysis) -> list[float]:
    """Until the goal or a winning recurrent class is reached, for each environment; infinite if that may never be."""
    endangered = analysis.can_reach(analysis.bad)
    result = _solve(analysis, ~analysis.good & ~endangered, np.zeros(len(endangered)), 1)
    return [
        each if _is_sure(analysis, endangered, index) and each >= 0 else math.inf for index, each in enumerate(result)
    ]
