"""Belief supports over a game's positions, and the record of those known to win or to lose."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from synth.arena._game import Game
from synth.arena._mdp import Row
from synth.base._graphs import bits
from synth.explicit.supports._families import Family
from synth.explicit.supports._layouts import Layout, Layouts

PROMISE = -1
"""In place of a column: go on at once, with one more promise."""

Move = tuple[int, Mapping[int, int]]
"""A column, and the support that takes over after each observation. It contains the outcome."""


class Elimination(NamedTuple):
    """Why some supports lose. An action is *blocked* at a support if a member lacks it, or if one of its outcomes
    contains a support that was eliminated earlier.

    With no `target`, every action is blocked at the one support listed. Otherwise each entry is a support and one of
    its members. No member is at the target or can be promised, and each action that is not blocked leads it to the
    member of an entry, in an outcome that contains the entry's support.
    """

    entries: Sequence[tuple[int, int]]
    target: int | None


class _Expansion(NamedTuple):
    image: int
    after: dict[int, Mapping[int, int]]
    lost: dict[int, int]
    """By column, an outcome that loses."""


class Supports:
    """Numbers each set of positions with one observation as it is met.

    Any superset of a losing set loses, and any subset of a winning set wins by the same moves.
    """

    def __init__(self, game: Game, layouts: Layouts | None = None) -> None:
        self.game = game
        self.layouts = Layouts(game) if layouts is None else layouts
        self.observation: list[int] = []
        self.mask: list[int] = []
        self.eliminations: list[Elimination] = []
        self.won: dict[int, tuple[int, Sequence[Move]]] = {}
        """The supports that have a strategy of their own: the mask of all for which it wins, and its moves."""
        self.winners: defaultdict[int, list[int]] = defaultdict(list)
        """The same, by observation."""
        self._numbers: defaultdict[int, dict[int, int]] = defaultdict(dict)
        self._expanded: dict[int, _Expansion] = {}
        self._losing: defaultdict[int, Family] = defaultdict(Family)
        self._winning: defaultdict[int, Family] = defaultdict(Family)
        self._as_loser: list[int] = []
        self._as_winner: list[int] = []
        """With how many sets of its observation each support was compared in vain; or ~ the index of the one found."""

    def fork(self) -> Supports:
        """One that knows as much and goes its own way, with no record of why supports lose."""
        other = Supports(self.game, self.layouts)
        other.observation, other.mask, other.won = list(self.observation), list(self.mask), dict(self.won)
        other._as_loser, other._as_winner = list(self._as_loser), list(self._as_winner)
        other.winners.update({seen: each.copy() for seen, each in self.winners.items()})
        other._numbers.update({seen: each.copy() for seen, each in self._numbers.items()})
        other._losing.update({seen: each.copy() for seen, each in self._losing.items()})
        other._winning.update({seen: each.copy() for seen, each in self._winning.items()})
        return other

    def number(self, observation: int, mask: int) -> int:
        known = self._numbers[observation]
        support = known.get(mask)
        if support is None:
            support = known[mask] = len(self.mask)
            self.mask.append(mask)
            self.observation.append(observation)
            self._as_loser.append(0)
            self._as_winner.append(0)
        return support

    def layout(self, support: int) -> Layout:
        return self.layouts[self.observation[support]]

    def split(self, positions: Iterable[int]) -> dict[int, int]:
        """One support for each observation among the positions."""
        masks: dict[int, int] = {}
        for position in positions:
            observation = self.game.observation[position]
            masks[observation] = masks.get(observation, 0) | 1 << self.layouts.bit[position]
        return {observation: self.number(observation, mask) for observation, mask in masks.items()}

    def extended(self, support: int, position: int) -> int:
        return self.number(self.observation[support], self.mask[support] | 1 << self.layouts.bit[position])

    def positions(self, support: int) -> Row:
        members = self.layout(support).members
        return tuple([members[member] for member in bits(self.mask[support])])

    def _expansion(self, support: int) -> _Expansion:
        known = self._expanded.get(support)
        if known is None:
            known = self._expanded[support] = _Expansion(self.layout(support).image(self.mask[support]), {}, {})
        return known

    def image(self, support: int) -> int:
        return self._expansion(support).image

    def after(self, support: int, column: int) -> Mapping[int, int]:
        """The support after each observation. No member lacks the action."""
        image, known, _ = self._expansion(support)
        after = known.get(column)
        if after is None:
            fields, number = self.layouts[self.observation[support]].fields[column], self.number
            self.layouts.work += 3 + len(fields)
            after = known[column] = {
                o: number(o, part) for o, offset, full in fields if (part := image >> offset & full)
            }
        return after

    def lost_outcome(self, support: int, column: int) -> int | None:
        """One that is known to lose. It stops there, where `after` would number them all."""
        image, _, lost = self._expansion(support)
        if column in lost:
            return lost[column]
        fields, numbers, losers = self.layouts[self.observation[support]].fields[column], self._numbers, self._as_loser
        self.layouts.work += 2 + len(fields) // 2
        for seen, offset, full in fields:
            if (part := image >> offset & full) and seen in self._losing:
                outcome = numbers[seen].get(part) or self.number(seen, part)
                if losers[outcome] < 0 or self.loses(outcome):
                    return lost.setdefault(column, outcome)
        return None

    def outcomes(self, support: int) -> list[Move]:
        """For each action that all members have."""
        mask, lacking = self.mask[support], self.layout(support).lacking
        return [(column, self.after(support, column)) for column, each in enumerate(lacking) if not mask & each]

    def forget(self, support: int) -> None:
        """Free the outcomes of a support that is settled."""
        self._expanded.pop(support, None)

    def unblocked(self, support: int) -> list[Move]:
        mask, lacking, loses = self.mask[support], self.layout(support).lacking, self.loses
        blocked = self._expansion(support).lost
        moves = [(c, self.after(support, c)) for c, each in enumerate(lacking) if not (mask & each or c in blocked)]
        self.layouts.work += len(moves)
        return [move for move in moves if not any(map(loses, move[1].values()))]

    def loses(self, support: int) -> bool:
        """Whether it contains an eliminated support."""
        compared = self._as_loser[support]
        if compared < 0:
            return True
        losing = self._losing.get(self.observation[support])
        if losing is None or compared == len(losing.masks):
            return False
        self.layouts.work += 3
        row = losing.subset_of(self.mask[support], compared)
        self._as_loser[support] = len(losing.masks) if row < 0 else ~row
        return row >= 0

    def culprit(self, support: int) -> int:
        """The mask of an eliminated support within one that `loses`."""
        return self._losing[self.observation[support]].masks[~self._as_loser[support]]

    def winner(self, support: int) -> int | None:
        """A support in `won` whose strategy wins for this one."""
        compared, observation = self._as_winner[support], self.observation[support]
        if compared >= 0:
            winning = self._winning.get(observation)
            if winning is None or compared == len(winning.masks):
                return None
            self.layouts.work += 3
            row = winning.superset_of(self.mask[support], compared)
            compared = self._as_winner[support] = len(winning.masks) if row < 0 else ~row
        return self.winners[observation][~compared] if compared < 0 else None

    def eliminate(self, elimination: Elimination) -> None:
        self.eliminations.append(elimination)
        for support in sorted({support for support, _ in elimination.entries}, key=lambda s: self.mask[s].bit_count()):
            if not self.loses(support):
                losing = self._losing[self.observation[support]]
                self._as_loser[support] = ~len(losing.masks)
                losing.add(self.mask[support])

    def win(self, support: int, mask: int, moves: Sequence[Move]) -> None:
        observation = self.observation[support]
        self.won[support] = (mask, moves)
        self.forget(support)
        self._as_winner[support] = ~len(self.winners[observation])
        self.winners[observation].append(support)
        self._winning[observation].add(mask)
