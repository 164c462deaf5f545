"""How long a winning recurrent class takes to visit each of its targets in turn.

The targets of a class are the marks that one case of the acceptance condition wants, among the cases that the class
meets; the case with the shortest round counts. A counter beside the chain says which target is next. Runs between two
visits to one vertex are independent, so the long-run mean is their mean length over their mean number of rounds.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, changes, flags, ints
from synth.base._clock import Clock
from synth.base._errors import InputError
from synth.base._graphs import bits
from synth.base._sparse import Graph
from synth.checking._checker import Analysis
from synth.checking.linear._bounded import LONGEST, Effort, Estimate, is_precise, solve
from synth.checking.linear._system import System, sums
from synth.model._entries import WON_PHASE
from synth.model.logic._formula import disjunctive_form

_WARM_UP = 40


def turns(targets: Sequence[Flags]) -> tuple[Ints, Flags]:
    """For each vertex and each target that is due on arrival: the one due on leaving, and whether a round has ended."""
    due = np.tile(np.arange(len(targets)), (len(targets[0]), 1))
    for index, target in enumerate(targets):
        due += (due == index) & target[:, None]
    return due % len(targets), due == len(targets)


def classes_by_case(analysis: Analysis) -> dict[tuple[int, int], Flags]:
    """For each case that some winning class meets, as (wanted marks, banned marks), the points of those classes."""
    chain, objective = analysis.chain, analysis.chain.question.objective
    cycling = np.append(analysis.good[:-1] & (chain.phase != WON_PHASE), False)
    if not cycling.any():
        return {}
    seeing: dict[int, Flags] = {}
    cases = {}
    for wanted, banned in disjunctive_form(objective.automaton.acceptance, objective.limits):
        meeting = cycling.copy()
        for mark in bits(wanted | banned):
            if mark not in seeing:
                seeing[mark] = flags(analysis.component[_marked(analysis, mark)], len(cycling))[analysis.component]
            meeting &= seeing[mark] == bool(wanted >> mark & 1)
        if meeting.any():
            cases[wanted, banned] = meeting
    return cases


def _marked(analysis: Analysis, mark: int) -> Flags:
    phases = ints(marks >> mark & 1 for _, marks in analysis.chain.entries.phases.keys_in_order)
    return np.append(phases[analysis.chain.phase] > 0, False)


def round_lengths(analysis: Analysis, whole: Callable[[], System], effort: Effort, clock: Clock) -> Floats:
    """For each point, that of its class: 0 outside the winning classes with targets, and NaN if floats cannot tell."""
    shortest = np.full(len(analysis.good), np.inf)
    try:
        cases = classes_by_case(analysis)
    except InputError:  # too many cases to list
        return np.where(analysis.good, np.nan, 0)
    untimed = np.logical_or.reduce([np.isnan(shortest), *(own for (wanted, _), own in cases.items() if not wanted)])
    for (wanted, _), meeting in cases.items():
        if (points := meeting & ~untimed).any():
            targets = [_marked(analysis, mark)[points] for mark in bits(wanted)]
            own = _lengths(whole().within(points), targets, analysis.component[points], effort, clock)
            shortest[points] = np.minimum(shortest[points], own)
    return np.where(np.isinf(shortest), 0, shortest)


def _lengths(classes: System, targets: Sequence[Flags], component: Ints, effort: Effort, clock: Clock) -> Floats:
    """A class can split under the counter. Two counters on one run never drift a round apart, so any part will do."""
    width, (due, ends) = len(targets), turns(targets)
    sources = (classes.sources[:, None] * width + np.arange(width)).ravel()
    arrivals = (classes.targets[:, None] * width + due[classes.sources]).ravel()
    part = Graph.of(sources, arrivals, due.size).components()
    closed = ~flags(part[sources][part[sources] != part[arrivals]], due.size)[part]
    system = System(sources, arrivals, classes.weights.repeat(width), np.zeros(due.size)).within(closed)
    homes = _busiest(system, part[closed])
    returning = flags(homes, system.size)[system.targets]
    exits = sums(system.sources[returning], system.weights[returning], system.size)
    trips = System(system.sources[~returning], system.targets[~returning], system.weights[~returning], exits)

    def precise(found: Sequence[Estimate]) -> Flags:
        both: Flags = (is_precise(*found[0]) & is_precise(*found[1]))[homes]
        return both

    costs = [np.ones(system.size), ends.ravel()[closed].astype(np.float64)]
    steps, rounds = found = solve(trips, costs, lambda found: bool(precise(found).all()), effort, clock)
    lengths = np.zeros(component.max() + 1)
    with np.errstate(all="ignore"):
        own = steps.values[homes] / rounds.values[homes]
    own[~(precise(found) & (own < LONGEST))] = np.nan
    lengths[component[closed.nonzero()[0][homes] // width]] = own
    return lengths[component]


def _busiest(system: System, part: Ints) -> Ints:
    """In each part, a vertex to which runs return soon, as far as a few steps from everywhere can tell."""
    mass = np.ones(system.size)
    for _ in range(_WARM_UP):
        mass = (mass + sums(system.targets, system.weights * mass[system.sources], system.size)) / 2
    order = np.lexsort((-mass, part))
    return order[changes(part[order])]
