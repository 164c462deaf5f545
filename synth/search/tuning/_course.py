"""The game with its probabilities, and with a cost for each step that stands for the measure of speed.

A step costs 1 until `WIN`. For a recurring objective, a counter says which target is due, and the step that ends a
round is free: so a lower cost in the long run is a shorter round. A step that must not recur costs extra.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import LOSE, WIN, Region
from synth.base._arrays import Flags, Floats, Ints, Lookup, lengths, offsets, owners, spans
from synth.checking._rounds import turns
from synth.model._entries import LOST_PHASE, entries_of
from synth.model._question import Question

_OUTSIDE = 3.0
SINKS = 2


@dataclass(frozen=True, eq=False, repr=False)
class Course:
    """States own choices, and choices own edges. A choice that loses even with full observation is left out."""

    first_choice: Ints
    action: Ints
    first_edge: Ints
    successor: Ints
    probability: Floats
    observation: Ints
    cost: Floats
    starts: Ints
    start_weights: Floats
    start_environments: Ints
    positive: bool
    recurring: bool
    exact: bool
    """Whether a controller wins if it never meets `LOSE`, and can always go on to `WIN` or a free step."""

    @property
    def size(self) -> int:
        return len(self.cost)

    @property
    def owner(self) -> Ints:
        return owners(self.first_choice)


def build_course(question: Question, game: Game, regions: Sequence[Region]) -> Course:
    """For a controller that wins by these regions."""
    arena, entries, moves = game.arena, entries_of(question), game.moves
    count, keys = len(arena.moves), arena.origins.key
    alive = lengths(moves.first_choice)[:count] > 0
    alive[[WIN, LOSE]] = True
    states, number = alive.nonzero()[0], np.append(np.where(alive, offsets(alive)[:-1], LOSE), LOSE)
    find = Lookup(keys, (len(entries.phases) + 1) * entries.count)

    def numbered(phases: Ints, entered: Ints) -> Ints:
        return number[find(phases * entries.count + entered * (phases > LOST_PHASE))]

    due, cost = _costs(regions, states, question.positive)
    width = due.shape[1]
    origin, turn = np.divmod(np.append(np.arange(SINKS) * width, np.arange(SINKS * width, due.size)), width)
    choices, counts = spans(moves.first_choice, states[origin])
    owner = np.arange(len(origin)).repeat(counts)
    phase, entry = np.divmod(keys[states[origin[owner]]], entries.count)
    dynamics, still = entries.dynamics, entries.is_still[entry]
    rows = np.where(still, len(dynamics.action), entries.choice(entry, moves.action[choices]))
    edges, fan = spans(np.append(dynamics.first_edge, dynamics.first_edge[-1] + 1), rows)
    entered = np.where(still.repeat(fan), entry.repeat(fan), np.append(entries.after_edge, 0)[edges])
    following = numbered(entries.enter(phase.repeat(fan), entered), entered)
    return Course(
        first_choice=offsets(counts),
        action=moves.action[choices],
        first_edge=offsets(fan),
        successor=paired(following, due[origin, turn][owner].repeat(fan), width),
        probability=np.append(dynamics.probability, 1.0)[edges],
        observation=np.asarray(arena.observation)[states[origin]],
        cost=cost[origin, turn],
        starts=paired(numbered(entries.begin(), entries.initial), 0, width),
        start_weights=np.array([weight for each in question.model.environments for weight in each.initial.values()]),
        start_environments=owners(entries.first_initial),
        positive=question.positive,
        recurring=bool(regions),
        exact=not question.positive and all(region.inside[states[SINKS:]].all() for region in regions),
    )


def paired(states: Ints, others: Ints | int, width: int) -> Ints:
    """The number of each pair, where the sinks stay single."""
    return np.where(states < SINKS, states, (states.astype(np.int64) - SINKS) * width + others + SINKS)


def _costs(regions: Sequence[Region], states: Ints, positive: bool) -> tuple[Ints, Floats]:
    """By state and by the target that is due: the target due next, and the cost. One region gets the counter."""
    counted = next((region for region in regions if len(region.targets) > 1), None)
    free: Flags
    due, free = turns([target[states] for target in counted.targets] if counted else [states < 0])
    for inside, targets in regions:
        if len(targets) < 2:
            free |= (targets[0] if targets else inside)[states, None]
    cost = np.where(free, 0.0, 1.0)
    if regions and not positive:
        cost[~np.logical_or.reduce([region.inside[states] for region in regions])] = _OUTSIDE
    cost[:SINKS] = 0
    return due, cost
