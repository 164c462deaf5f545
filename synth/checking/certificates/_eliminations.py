"""Checks, in one pass, the order in which belief supports were eliminated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, reduce
from operator import and_, or_
from typing import Any

from synth.base._graphs import reachable
from synth.checking.certificates import InvalidError
from synth.checking.plain._arena import WIN, successors
from synth.checking.plain._game import Game
from synth.formats import _document as document
from synth.formats._document import Path

Support = frozenset[int]


class Family:
    """Sets, held by column: for each element, the bit set of those that hold it."""

    def __init__(self, sets: Iterable[Support] = ()) -> None:
        self.sets: list[Support] = []
        self._holders: dict[int, int] = {}
        for each in sets:
            self.add(each)

    def add(self, members: Support) -> None:
        bit, holders = 1 << len(self.sets), self._holders
        self.sets.append(members)
        for member in members:
            holders[member] = holders.get(member, 0) | bit

    def subset_of(self, members: Support) -> Support | None:
        too_large = reduce(or_, map(self._holders.__getitem__, self._holders.keys() - members), 0)
        first = (too_large ^ (too_large + 1)).bit_length() - 1
        return self.sets[first] if first < len(self.sets) else None

    def holding(self, members: Iterable[int]) -> int:
        """The bit set of those that hold all the members."""
        return reduce(and_, (self._holders.get(member, 0) for member in members), (1 << len(self.sets)) - 1)


class Losers:
    """Sets of positions that no node of a winning controller serves together. Supersets of them lose too."""

    def __init__(self, game: Game, version: int, table: Sequence[int] | None = None) -> None:
        """With a `table`, the certificate's numbers are indices into it."""
        self.game, self._version, self._table = game, version, table
        self._valid = frozenset(filter(game.is_closed, game.positions))
        self._known: dict[Support, Support] = {}
        """Sets that lose, each with an eliminated support that it contains."""
        self._families: defaultdict[int, Family] = defaultdict(Family)

    def _position(self, value: Any, path: Path) -> int:
        if self._table is None:
            return document.integer(value, path)
        return self._table[document.integer(value, path, len(self._table))]

    def positions(self, value: Any, path: Path, step: str) -> Support:
        members = frozenset([self._position(each, path) for each in document.sequence(value, path)])
        if not members or not members <= self._valid:
            raise InvalidError(f"{step}: {sorted(members - self._valid)} are not positions of the game")
        return members

    def split(self, positions: Iterable[int]) -> dict[int, Support]:
        parts: dict[int, list[int]] = {}
        for position in positions:
            if position != WIN:
                parts.setdefault(self.game.observation[position], []).append(position)
        return {observation: frozenset(part) for observation, part in parts.items()}

    def culprit(self, positions: Iterable[int]) -> Support | None:
        """An eliminated support that they contain."""
        for observation, part in self.split(positions).items():
            if found := self._known.get(part) or self._families[observation].subset_of(part):
                self._known[part] = found
                return found
        return None

    def loses(self, positions: Iterable[int]) -> bool:
        return self.culprit(positions) is not None

    def unblocked(self, positions: Collection[int]) -> Iterator[tuple[int, Support]]:
        """The actions that all the positions have and that lead to no loser, each with everything it leads to."""
        rows = [self.game.moves[position] for position in positions]
        for action in rows[0]:
            if all(action in row for row in rows):
                following = frozenset().union(*(row[action] for row in rows))
                if not self.loses(following):
                    yield action, following

    def replay(self, data: Any, path: Path) -> None:
        data = document.mapping(data, path)
        supports = []
        for index, members in enumerate(document.sequence(data.get("supports"), (*path, "supports"))):
            supports.append(self.positions(members, (*path, "supports", index), f"support {index}"))
            if len(self.split(supports[-1])) > 1:
                raise InvalidError(f"support {index}: its positions have different observations")
        for index, step in enumerate(document.sequence(data.get("steps"), (*path, "steps"))):
            here = (*path, "steps", index)
            target = document.mapping(step, here).get("target")
            entries: dict[Support, set[int]] = {}
            for entry in document.sequence(step.get("entries"), (*here, "entries")):
                if len(document.sequence(entry, here)) != 2:
                    raise document.DocumentError("an entry is written [support, member]", here)
                member = document.integer(entry[1], here) if target is None else self._position(entry[1], here)
                entries.setdefault(supports[document.integer(entry[0], here, len(supports))], set()).add(member)
            faults = self._open(entries) if target is None else self._leaks(entries, document.integer(target, here))
            if fault := next(faults, None):
                raise InvalidError(f"elimination step {index}: {fault}")
            for support in sorted(entries, key=len):
                if not self.loses(support):
                    self._families[self.game.observation[min(support)]].add(support)

    def _open(self, supports: Iterable[Support]) -> Iterator[str]:
        for support in supports:
            for action, _ in self.unblocked(support):
                yield f"the action '{self.game.arena.actions[action]}' is not blocked at {sorted(support)}"

    def _leaks(self, entries: Mapping[Support, set[int]], target: int) -> Iterator[str]:
        """A node that serves a set serves its subsets, so an outcome need only contain the support of an entry.

        Version 1 asks that it be that support.
        """
        game = self.game
        holding: dict[int, list[Support]] = {}
        for support, members in entries.items():
            for member in members:
                holding.setdefault(member, []).append(support)
        family = cache(lambda member: Family(holding.get(member, ())))

        def is_listed(support: Support, member: int) -> bool:
            return member in entries.get(support, ()) or (self._version > 1 and bool(family(member).subset_of(support)))

        for support, members in entries.items():
            moves = [(action, self.split(following)) for action, following in self.unblocked(support)]
            for member in members:
                if member not in support or target >= len(targets := game.targets[game.layer[member]]):
                    yield f"{member} is not a member of {sorted(support)} with a target {target}"
                elif member in targets[target]:
                    yield f"position {member} is at the target"
                elif not all(self.loses(support | {copy}) for copy in game.promises.get(member, ())):
                    yield f"position {member} can still be promised in {sorted(support)}"
                for action, after in moves:
                    row = game.moves[member][action]
                    if WIN in row or not all(is_listed(after[game.observation[each]], each) for each in row):
                        name = game.arena.actions[action]
                        yield f"the action '{name}' leads position {member} out of the listed entries"

    def start_is_lost(self) -> bool:
        """Whether this shows that no finite-memory controller wins."""
        game = self.game
        if game.hopeless or not game.positive:
            return game.hopeless or self.loses(game.initial)
        for group in game.groups:
            seen = reachable(group, lambda position: successors(game.moves[position]))
            if WIN not in seen and all(self.loses([copy]) for each in seen for copy in game.promises.get(each, ())):
                return True
        return False
