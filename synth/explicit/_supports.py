"""Belief supports over a game's positions, as bit sets, and the record of those known to lose."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from synth.arena._game import Game
from synth.arena._mdp import WIN, Row
from synth.base._graphs import bits

_CACHED_BITS = 1 << 15


class Elimination(NamedTuple):
    """Why some supports lose. An action is *blocked* at a support if a member lacks it, or if one of its outcomes
    contains a support that was eliminated earlier.

    With no `target`, every action is blocked at the one support listed. Otherwise each entry is a support and
    one of its members, and the entries are closed under unblocked actions and promises, yet none is at the target.
    """

    entries: Sequence[tuple[int, int]]
    target: int | None


class _Layout:
    """All that one observation's positions can do, side by side in one integer.

    For each action there is a bit for "lacks it", and a field for each observation that can follow. The union of the
    members' integers then gives the outcomes of every action at once.
    """

    def __init__(self, supports: Supports, observation: int) -> None:
        self.supports = supports
        game, self.members = supports.game, supports.members[observation]
        following: dict[int, set[int]] = {}
        for position in self.members:
            for action, row in game.moves[position].items():
                following.setdefault(action, set()).update([game.observation[each] for each in row if each != WIN])
        self.actions = sorted(following)
        self.fields: list[list[tuple[int, int, int]]] = []
        width = len(self.actions)
        for action in self.actions:
            self.fields.append([])
            for each in sorted(following[action]):
                size = len(supports.members[each])
                self.fields[-1].append((each, width, (1 << size) - 1))
                width += size
        self.width = width
        self._offsets = [{each: offset for each, offset, _ in fields} for fields in self.fields]
        self.packed: list[int | None] = [None] * len(self.members)

    def pack(self, member: int) -> int:
        game, bit = self.supports.game, self.supports.bit
        moves, packed = game.moves[self.members[member]], 0
        for index, action in enumerate(self.actions):
            if action not in moves:
                packed |= 1 << index
                continue
            offsets = self._offsets[index]
            for each in moves[action]:
                if each != WIN:
                    packed |= 1 << offsets[game.observation[each]] + bit[each]
        if self.width <= _CACHED_BITS:
            self.packed[member] = packed
        return packed


class _Family:
    """Bit sets, stored by column as well, so that one pass over the columns tests them all."""

    def __init__(self) -> None:
        self.masks: list[int] = []
        self._columns: dict[int, int] = {}

    def add(self, mask: int) -> None:
        row = 1 << len(self.masks)
        self.masks.append(mask)
        for member in bits(mask):
            self._columns[1 << member] = self._columns.get(1 << member, 0) | row

    def has_subset(self, mask: int, first: int) -> bool:
        """Whether the mask contains one of the sets; those before `first` are known not to qualify."""
        if len(self.masks) - first <= 2 * len(self._columns):
            return any(each & mask == each for each in self.masks[first:])
        too_large = 0
        for member, column in self._columns.items():
            if not member & mask:
                too_large |= column
        return too_large.bit_count() < len(self.masks)


class Supports:
    """Numbers each set of positions with one observation as it is met. Any superset of a losing set loses."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.members: dict[int, list[int]] = {}
        self.bit: dict[int, int] = {}
        for position in filter(game.is_closed, game.positions):
            own = self.members.setdefault(game.observation[position], [])
            self.bit[position] = len(own)
            own.append(position)
        self.observation: list[int] = []
        self.mask: list[int] = []
        self.eliminations: list[Elimination] = []
        self.work = 0
        """Roughly in microseconds, but the same on every run."""
        self._numbers: dict[int, dict[int, int]] = {observation: {} for observation in self.members}
        self._layouts: dict[int, _Layout] = {}
        self._outcomes: dict[int, dict[int, dict[int, int]]] = {}
        self._losing: defaultdict[int, _Family] = defaultdict(_Family)
        self._compared: list[int] = []
        """How many of its observation's losing sets each support was compared with; -1 once it is known to lose."""

    def number(self, observation: int, mask: int) -> int:
        known = self._numbers[observation]
        support = known.get(mask)
        if support is None:
            support = known[mask] = len(self.mask)
            self.mask.append(mask)
            self.observation.append(observation)
            self._compared.append(0)
        return support

    def split(self, positions: Iterable[int]) -> dict[int, int]:
        """One support for each observation among the positions."""
        masks: dict[int, int] = {}
        for position in positions:
            observation = self.game.observation[position]
            masks[observation] = masks.get(observation, 0) | 1 << self.bit[position]
        return {observation: self.number(observation, mask) for observation, mask in masks.items()}

    def extended(self, support: int, position: int) -> int:
        return self.number(self.observation[support], self.mask[support] | 1 << self.bit[position])

    def positions(self, support: int) -> Row:
        members = self.members[self.observation[support]]
        return tuple([members[member] for member in bits(self.mask[support])])

    def outcomes(self, support: int) -> dict[int, dict[int, int]]:
        """For each action that all members have, the support after each observation."""
        result = self._outcomes.get(support)
        if result is not None:
            return result
        observation, mask = self.observation[support], self.mask[support]
        layout = self._layouts.get(observation)
        if layout is None:
            layout = self._layouts[observation] = _Layout(self, observation)
            self.work += 20 * len(layout.members)
        self.work += 10 + mask.bit_count() * (1 + layout.width // 2048) // 3
        union, packed = 0, layout.packed
        while mask:
            member = mask.bit_length() - 1
            mask ^= 1 << member
            union |= packed[member] or layout.pack(member)
        result = self._outcomes[support] = {}
        for index, action in enumerate(layout.actions):
            if not union >> index & 1:
                result[action] = {
                    each: self.number(each, part)
                    for each, offset, full in layout.fields[index]
                    if (part := union >> offset & full)
                }
                self.work += len(layout.fields[index])
        return result

    def loses(self, support: int) -> bool:
        """Whether it contains an eliminated support."""
        compared = self._compared[support]
        if compared < 0:
            return True
        losing = self._losing[self.observation[support]]
        if compared == len(losing.masks):
            return False
        self.work += 2
        found = losing.has_subset(self.mask[support], compared)
        self._compared[support] = -1 if found else len(losing.masks)
        return found

    def unblocked(self, support: int) -> list[tuple[int, dict[int, int]]]:
        return [move for move in self.outcomes(support).items() if not any(map(self.loses, move[1].values()))]

    def eliminate(self, elimination: Elimination) -> None:
        self.eliminations.append(elimination)
        for support in sorted({support for support, _ in elimination.entries}, key=lambda s: self.mask[s].bit_count()):
            if not self.loses(support):
                self._losing[self.observation[support]].add(self.mask[support])
                self._compared[support] = -1
