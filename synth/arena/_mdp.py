"""Supports of an MDP as arrays, and what a controller that sees the state can do there.

A part of an MDP is given by flags on its choices.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, overload

import numpy as np

from synth.base._arrays import Flags, Ints, changes, count_in_rows, flags, ints, lengths, offsets, owners
from synth.base._clock import Clock
from synth.base._sparse import NEVER, Graph

WIN = 0
LOSE = 1
"""The two sinks. They have no moves and no observation."""

Row = tuple[int, ...]
Moves = Mapping[int, Row]
"""Action → successors, in increasing order. An action that is missing loses the run."""


class Region(NamedTuple):
    """Stay `inside` from some point on, and visit each of the `targets` infinitely often."""

    inside: Flags
    targets: tuple[Flags, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Mdp(Sequence[Moves]):
    """States own choices, and choices own successors. As a sequence it gives the moves of each state on demand."""

    first_choice: Ints
    action: Ints
    first_edge: Ints
    successor: Ints

    @staticmethod
    def of(states: Sequence[Moves]) -> Mdp:
        if isinstance(states, Mdp):
            return states
        rows = [sorted(row) for moves in states for row in moves.values()]
        return Mdp(
            offsets(ints(map(len, states))),
            ints(chain.from_iterable(states)),
            offsets(ints(map(len, rows))),
            ints(chain.from_iterable(rows)),
        )

    @staticmethod
    def tidied(first_choice: Ints, action: Ints, first_edge: Ints, successor: Ints) -> Mdp:
        """From successors that come in any order, and may be repeated."""
        keys = owners(first_edge).astype(np.int64) << 32
        keys |= successor
        keys.sort(kind="stable")
        fresh = changes(keys)
        return Mdp(first_choice, action, offsets(fresh).take(first_edge), keys.compress(fresh).astype(np.int32))

    def __len__(self) -> int:
        return len(self.first_choice) - 1

    @cached_property
    def _made(self) -> dict[int, Moves]:
        return {}

    @overload
    def __getitem__(self, state: int) -> Moves: ...

    @overload
    def __getitem__(self, state: slice) -> list[Moves]: ...

    def __getitem__(self, state: Any) -> Moves | list[Moves]:
        if type(state) is slice:
            return [self[each] for each in range(len(self))[state]]
        moves = self._made.get(state)
        if moves is None:
            low, high = self.first_choice.item(state), self.first_choice.item(state + 1)
            ends, successor = self.first_edge[low : high + 1].tolist(), self.successor.data
            moves = self._made[state] = {
                action: tuple(successor[ends[index] : ends[index + 1]])
                for index, action in enumerate(self.action[low:high].tolist())
            }
        return moves

    @cached_property
    def owner(self) -> Ints:
        """The state of each choice."""
        return owners(self.first_choice)

    @cached_property
    def chooser(self) -> Ints:
        """The choice of each edge."""
        return owners(self.first_edge)

    @property
    def graph(self) -> Graph:
        return Graph(self.first_edge[self.first_choice], self.successor)

    @cached_property
    def _entries(self) -> Graph:
        """From each state to the choices that lead there."""
        return Graph.of(self.successor, self.chooser, len(self))

    @cached_property
    def _backwards(self) -> Graph:
        """As `_entries`, with the choices numbered after the states; and from each choice to its state."""
        first, choices = self._entries
        first = np.concatenate([first, first[-1] + 1 + np.arange(len(self.action))])
        return Graph(first, np.concatenate([choices + len(self), self.owner]))

    def part(self, choices: Flags, edges: Flags | None = None) -> Mdp:
        """With the same states. Each of the choices must keep an edge."""
        kept = choices.take(self.chooser)
        if edges is None:
            counts = lengths(self.first_edge)
        else:
            kept &= edges
            counts = count_in_rows(self.first_edge, kept)
        first_choice, first_edge = offsets(choices).take(self.first_choice), offsets(counts.compress(choices))
        return Mdp(first_choice, self.action.compress(choices), first_edge, self.successor.compress(kept))

    def states_of(self, choices: Flags) -> Flags:
        return flags(self.owner.compress(choices), len(self))

    def reachable(self, roots: Ints, choices: Flags | None = None) -> Flags:
        return (self if choices is None else self.part(choices)).graph.rounds(roots) < NEVER

    def distances_to(self, targets: Flags, choices: Flags | None = None) -> Ints:
        """The steps to a target when every outcome is lucky, or `NEVER`. A target stands in for the owner of
        each choice that is left out, since it has no use for one."""
        roots = targets.nonzero()[0]
        sources = self.owner if choices is None or not len(roots) else np.where(choices, self.owner, np.int32(roots[0]))
        return Graph(self._entries.first, sources.take(self._entries.target)).rounds(roots)

    def avoiding(self, choices: Flags, banned: Flags) -> Flags:
        """The choices left once the banned states are removed, and with them each state that runs out of choices."""
        needs = np.concatenate([count_in_rows(self.first_choice, choices), choices.astype(np.int32)])
        fallen = self._backwards.rounds(banned.nonzero()[0], needs) < NEVER
        return choices & ~fallen[len(self) :] & ~banned.take(self.owner)

    def end_components(self, inside: Flags, clock: Clock) -> tuple[Flags, Ints]:
        """The choices of the maximal end components within these states, and a number for each component."""
        choices = inside[self.owner]
        while True:
            clock.check()
            choices = self.avoiding(choices, ~self.states_of(choices))
            component = self.part(choices).graph.components()
            leaving = flags(
                self.chooser[component[self.owner][self.chooser] != component[self.successor]], len(choices)
            )
            if not (choices & leaving).any():
                return choices, component
            choices &= ~leaving

    def keepable(self, region: Region, clock: Clock) -> Flags:
        """The choices of the end components in which the region's condition can be met for ever."""
        choices, component = self.end_components(region.inside, clock)
        for target in region.targets:
            choices &= flags(component[target], len(self))[component][self.owner]
        return choices

    def almost_sure(self, targets: Flags, clock: Clock) -> Flags:
        """The choices with which `WIN` or a target can be reached with probability 1, again and again."""
        choices, lost = np.ones(len(self.action), np.bool_), lengths(self.first_choice) == 0
        lost[WIN] = False
        while True:
            clock.check()
            choices = self.avoiding(choices, lost)
            alive = self.states_of(choices)
            goal = targets & alive
            goal[WIN] = True
            if not (lost := alive & (self.distances_to(goal, choices) == NEVER)).any():
                return choices

    def winning_moves(self, regions: Sequence[Region], clock: Clock) -> dict[int, Moves]:
        """The almost-sure winning states, each with actions that win when played at random.

        A state in end components of several regions plays for the first. A run changes region only towards the first,
        so it settles on one.
        """
        settled = np.zeros(len(self.action), np.bool_)
        for region in regions:
            settled |= self.keepable(region, clock) & ~self.states_of(settled)[self.owner]
        recurrent = self.states_of(settled)
        choices = np.where(recurrent[self.owner], settled, self.almost_sure(recurrent, clock))
        part = self.part(choices)
        return {state: part[state] for state in self.states_of(choices).nonzero()[0].tolist()}


def successors(moves: Moves) -> list[int]:
    return [successor for row in moves.values() for successor in row]
