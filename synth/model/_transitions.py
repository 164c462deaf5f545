"""The dynamics of one environment, as arrays: states own choices, and choices own edges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from synth.base._arrays import Floats, Ints, ints, lengths, offsets
from synth.model._views import View

Edge = tuple[int, int, float]
"""(successor, observation, probability). The probability is above zero, however small the text made it."""

Rows = Mapping[int, Sequence[Edge]]
_BLOCK = 4096


@dataclass(frozen=True, eq=False, repr=False)
class Transitions(View[Rows]):
    """As a sequence it gives, for each state, its actions and their edges.

    A state has at most one choice for an action. A choice has at least one edge, and no two with the same successor
    and observation.
    """

    first_choice: Ints
    action: Ints
    first_edge: Ints
    successor: Ints
    observation: Ints
    probability: Floats

    @staticmethod
    def of(states: Iterable[Rows]) -> Transitions:
        if isinstance(states, Transitions):
            return states
        states = list(states)
        choices = [edges for rows in states for edges in rows.values()]
        table = np.fromiter(chain.from_iterable(chain.from_iterable(choices)), np.float64).reshape(-1, 3)
        return Transitions(
            offsets(ints(map(len, states))),
            np.fromiter(chain.from_iterable(states), np.int32),
            offsets(ints(map(len, choices))),
            table[:, 0].astype(np.int32),
            table[:, 1].astype(np.int32),
            table[:, 2].copy(),
        )

    @staticmethod
    def side_by_side(parts: Sequence[Transitions]) -> Transitions:
        """Of parts with n states each: state s of part i becomes i * n + s."""
        if len(parts) == 1:
            return parts[0]
        return Transitions(
            offsets(np.concatenate([lengths(each.first_choice) for each in parts])),
            np.concatenate([each.action for each in parts]),
            offsets(np.concatenate([lengths(each.first_edge) for each in parts])),
            np.concatenate([each.successor + index * len(each) for index, each in enumerate(parts)]),
            np.concatenate([each.observation for each in parts]),
            np.concatenate([each.probability for each in parts]),
        )

    def __len__(self) -> int:
        return len(self.first_choice) - 1

    def _item(self, index: int) -> Rows:
        return next(self._block(index, index + 1))

    def __iter__(self) -> Iterator[Rows]:
        for low in range(0, len(self), _BLOCK):
            yield from self._block(low, low + _BLOCK)

    def _block(self, low: int, high: int) -> Iterator[Rows]:
        firsts = self.first_choice[low : high + 1]
        ends = self.first_edge[firsts[0] : firsts[-1] + 1]
        columns = (each[ends[0] : ends[-1]].tolist() for each in (self.successor, self.observation, self.probability))
        edges = tuple(zip(*columns, strict=True))
        rows = [edges[begin:end] for begin, end in pairwise((ends - ends[0]).tolist())]
        actions = self.action[firsts[0] : firsts[-1]].tolist()
        for begin, end in pairwise((firsts - firsts[0]).tolist()):
            yield dict(zip(actions[begin:end], rows[begin:end], strict=True))
