"""The least costs of a controller that sees the state, by policy iteration. No other controller does better."""

from __future__ import annotations

import numpy as np

from synth.arena._mdp import LOSE, Mdp
from synth.base._arrays import Floats, Ints, changes, spans
from synth.base._clock import OutOfTimeError
from synth.checking.linear._system import System, sums
from synth.search.tuning._budget import Budget
from synth.search.tuning._course import SINKS, Course
from synth.search.tuning._equations import Equations

_SWEEPS = 12
_MOST_POLICIES = 60


def sighted_costs(course: Course, horizon: float, budget: Budget) -> Floats:
    """For each state. If they do not settle, that counts as running out of time."""
    mdp = Mdp(course.first_choice, course.action, course.first_edge, course.successor)
    owner, chooser, kept = mdp.owner, mdp.chooser.astype(np.int64), 1 / (1 + 1 / horizon)
    values = np.zeros(course.size)
    values[LOSE] = horizon
    if course.size == SINKS:
        return values

    def least(prospects: Floats) -> Floats:
        return np.minimum.reduceat(prospects, course.first_choice[SINKS:-1])

    def greedy(prospects: Floats) -> Ints:
        best = (prospects <= least(prospects)[owner - SINKS]).nonzero()[0]
        return best[changes(owner[best])]

    def ahead(values: Floats) -> Floats:
        budget.spend(20 + 0.006 * len(chooser) + 0.02 * course.size)
        return sums(chooser, course.probability * values[course.successor], len(owner))

    goals = course.cost == 0
    goals[LOSE] = False
    distance = mdp.distances_to(goals)
    budget.spend(300 + 0.1 * len(chooser))
    policy = greedy(
        -sums(chooser, course.probability * (distance[course.successor] < distance[owner][chooser]), len(owner))
    )
    for _ in range(_MOST_POLICIES):
        edges, fans = spans(course.first_edge, policy)
        sources, targets, chances = (
            np.arange(len(policy)).repeat(fans),
            course.successor[edges],
            course.probability[edges],
        )
        going = targets >= SINKS
        exits = 1 / horizon + sums(sources, chances * ~going, len(policy))
        costs = course.cost[SINKS:] + horizon * sums(sources, chances * (targets == LOSE), len(policy))
        values[SINKS:] = Equations(System(sources[going], targets[going] - SINKS, chances[going], exits), budget).solve(
            costs
        )
        if not np.isfinite(values).all():
            break
        prospects = ahead(values)
        gain, error = (
            prospects[policy] - least(prospects),
            np.abs((course.cost[SINKS:] + prospects[policy]) * kept - values[SINKS:]),
        )
        if (np.maximum(gain, error - 1e-3) <= 1e-4 + 1e-13 * values[SINKS:]).all():
            return values
        for _ in range(_SWEEPS):
            values[SINKS:] = (course.cost[SINKS:] + least(prospects)) * kept
            prospects = ahead(values)
        policy = greedy(prospects)
    raise OutOfTimeError
