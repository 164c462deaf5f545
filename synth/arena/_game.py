"""The arena with promises, after removing what loses even with full observation.

A *position* is an arena state in a *layer*. Layer 0 is free, and its positions have their states' numbers. Every
other layer belongs to one case: a position there is a state that is *promised* to lie in a recurrent class
meeting that case, so the layer holds only the end components that can. A controller wins almost surely exactly
when it can be given promises such that

- from every position it reaches, in any layer, it plays only moves listed here, and
- from each of them it can reach each target of that layer. In layer 0, `WIN` or a promise also does.

For positive winning, layer 0 needs just one path from each initial group.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth.arena._arena import Arena, members
from synth.arena._mdp import WIN, Mdp, Region, Row
from synth.base._arrays import Flags, Ints, flags, ints, lengths, offsets, packed
from synth.base._clock import FOREVER, Clock
from synth.base._sparse import NEVER

_Layer = tuple[Region, Flags]
"""A case, and the choices that keep it."""


@dataclass(frozen=True, eq=False, repr=False)
class Game:
    """The sequences of numbers are packed: `numpy.asarray` views them."""

    arena: Arena
    positive: bool
    moves: Mdp
    state: Sequence[int]
    layer: Sequence[int]
    observation: Sequence[int]
    positions: Sequence[int]
    """Those that survive and are reachable, in increasing order."""
    widths: Sequence[int]
    """The number of targets of each layer."""
    at_target: Sequence[Flags]
    """For each index, the positions that are at that target of their layer."""
    groups: Sequence[Row]
    """The initial positions. In positive mode, only those with some hope, and no group that has won already."""
    hopeless: bool
    """Even a controller that sees the state loses."""

    @property
    def initial(self) -> Row:
        return tuple(dict.fromkeys(position for group in self.groups for position in group if position != WIN))

    def is_closed(self, position: int) -> bool:
        """Whether every outcome of a move from here must win, rather than just one."""
        return not self.positive or self.layer[position] > 0

    @property
    def edge_count(self) -> int:
        return len(self.moves.successor)

    @property
    def slots(self) -> Ints:
        """For each choice, its observation and its action as one number."""
        seen = np.asarray(self.observation)[self.moves.owner].astype(np.int64)
        return seen * len(self.arena.actions) + self.moves.action

    @cached_property
    def targets(self) -> Sequence[Sequence[frozenset[int]]]:
        """For each layer, as sets."""
        layer = np.asarray(self.layer)
        return [[members(each & (layer == own)) for each in self.at_target[:n]] for own, n in enumerate(self.widths)]

    @cached_property
    def promises(self) -> Mapping[int, Row]:
        """The promised copies of each free position that has any."""
        promises: dict[int, Row] = {}
        for position in self.copies.tolist():
            promises[self.state[position]] = (*promises.get(self.state[position], ()), position)
        return promises

    @cached_property
    def copies(self) -> Ints:
        positions = np.asarray(self.positions)
        return positions[positions >= len(self.arena.moves)]

    @cached_property
    def owing(self) -> Sequence[Flags]:
        """For each index, the positions that must be able to reach that target, and are not there."""
        widths = ints(self.widths)[np.asarray(self.layer)] * flags(np.asarray(self.positions), len(self.moves))
        return [(widths > index) & ~target for index, target in enumerate(self.at_target)]

    @cached_property
    def distances(self) -> Sequence[Ints]:
        """For each index, the steps to that target or to a promise, when the state is seen and outcomes are lucky."""
        promisable = flags(np.asarray(self.state)[self.copies], len(self.moves))
        return [self.moves.distances_to(~owing | promisable) for owing in self.owing]

    def reachable(self, moves: Mdp, roots: Ints) -> Flags:
        """By these moves and by promises."""
        reached = moves.reachable(roots)
        promised = self.copies[reached[np.asarray(self.state)[self.copies]]]
        return reached | moves.reachable(promised) if len(promised) else reached

    def with_choices(self, choices: Flags) -> Game:
        """Less the other choices, and the positions that only they lead to."""
        within = self.reachable(self.moves.part(choices), ints(self.initial))
        positions = np.asarray(self.positions)
        moves = self.moves.part(choices & within[self.moves.owner])
        return replace(self, moves=moves, positions=packed(positions[within[positions]]))

    def within(self, kept: Flags) -> Game:
        """Every other position counts as won. A promised position that is kept needs all that it leads to."""
        moves, positions = self.moves.part(kept[self.moves.owner]), np.asarray(self.positions)
        successor = np.where(kept[moves.successor], moves.successor, WIN)
        return replace(
            self,
            moves=Mdp.tidied(moves.first_choice, moves.action, moves.first_edge, successor),
            positions=packed(positions[kept[positions]]),
            groups=[tuple(position for position in group if kept[position]) for group in self.groups],
        )

    def hopeful(self, choices: Flags) -> Flags:
        """The positions from which these choices give a path to each target, to `WIN` or to a copy that has one."""
        alive = self.moves.states_of(choices)
        ends = flags(np.append(np.asarray(self.state)[self.copies[alive[self.copies]]], WIN), len(self.moves))
        for owing in self.owing:
            alive &= self.moves.distances_to(~owing & alive | ends, choices) < NEVER
        return alive


def build_game(arena: Arena, positive: bool, clock: Clock = FOREVER) -> Game:
    mdp = arena.moves
    kept = [mdp.keepable(region, clock) for region in arena.regions]
    recurrent = mdp.states_of(np.logical_or.reduce([np.zeros(len(mdp.action), np.bool_), *kept]))
    edges = None
    if positive:
        recurrent[WIN] = True
        alive = mdp.distances_to(recurrent) < NEVER
        edges = alive[mdp.successor]
        choices = flags(mdp.chooser[edges], len(mdp.action))
        groups = [tuple(state for state in group if alive[state]) for group in arena.groups if WIN not in group]
        hopeless = not all(groups)
    else:
        choices = mdp.almost_sure(recurrent, clock)
        alive, groups = mdp.states_of(choices), list(arena.groups)
        hopeless = any(state != WIN and not alive[state] for state in arena.initial)
    within = mdp.part(choices, edges).reachable(ints(() if hopeless else (s for group in groups for s in group)))
    within[WIN] = False
    free = mdp.part(choices & within[mdp.owner], edges)
    layers = [(r, own) for r, each in zip(arena.regions, kept, strict=True) if (own := each & within[mdp.owner]).any()]
    free_targets = [np.zeros(len(mdp), np.bool_)]
    if not positive and layers:
        free_targets, layers = _spare_promises(mdp, free, within, layers)

    states = [np.arange(len(mdp)), *(mdp.states_of(own).nonzero()[0] for _, own in layers)]
    targets = [free_targets, *(region.targets for region, _ in layers)]
    state, nowhere = np.concatenate(states), np.zeros(len(mdp), np.bool_)
    return Game(
        arena=arena,
        positive=positive,
        moves=_stacked(free, [mdp.part(own) for _, own in layers], states),
        state=packed(state),
        layer=packed(np.arange(len(states)).repeat(list(map(len, states)))),
        observation=packed(np.asarray(arena.observation)[state]),
        positions=packed(np.append(within.nonzero()[0], np.arange(len(mdp), len(state)))),
        widths=list(map(len, targets)),
        at_target=[
            np.concatenate(
                [(own[i] if i < len(own) else nowhere)[each] for own, each in zip(targets, states, strict=True)]
            )
            for i in range(max(map(len, targets)))
        ],
        groups=groups,
        hopeless=hopeless,
    )


def _stacked(free: Mdp, parts: Sequence[Mdp], states: Sequence[Ints]) -> Mdp:
    """Each layer's copies follow the positions before them, in the order of their states."""
    if not parts:
        return free
    whole, firsts = [free, *parts], offsets(ints(map(len, states)))
    return Mdp(
        offsets(np.concatenate([lengths(part.first_choice)[own] for part, own in zip(whole, states, strict=True)])),
        np.concatenate([part.action for part in whole]),
        offsets(np.concatenate([lengths(part.first_edge) for part in whole])),
        np.concatenate(
            [(offsets(flags(states[i], len(free))) + firsts[i])[part.successor] for i, part in enumerate(whole)],
            dtype=np.int32,
        ),
    )


def _spare_promises(mdp: Mdp, free: Mdp, within: Flags, layers: list[_Layer]) -> tuple[list[Flags], list[_Layer]]:
    """Where no move can leave a case, nothing has to be promised: its target becomes the target of layer 0.

    A case with several targets gives them all to layer 0, which is right only if it is the only case.
    """
    goal, remaining = np.zeros(len(mdp), np.bool_), []
    for region, choices in layers:
        sealed = within & (free.distances_to(within & ~region.inside) == NEVER)
        rest = choices & ~sealed[mdp.owner]
        if len(region.targets) > 1:
            if len(layers) == 1 and not rest.any():
                return [target & sealed for target in region.targets], []
            remaining.append((region, choices))
            continue
        goal |= sealed & region.targets[0] if region.targets else sealed
        if rest.any():
            remaining.append((region, rest))
    return [goal], remaining
