"""Checks, in one pass, the order in which belief supports were eliminated."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from synth.base._graphs import reachable
from synth.checking.certificates import InvalidError
from synth.checking.plain._arena import WIN, successors
from synth.checking.plain._game import Game
from synth.formats import _document as document
from synth.formats._document import Path

Support = frozenset[int]


class Losers:
    """Sets of positions that no node of a winning controller serves together. Supersets of them lose too."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self._valid = frozenset(filter(game.is_closed, game.positions))
        self._known: set[Support] = set()
        self._count: dict[int, int] = {}
        self._holders: dict[int, dict[int, int]] = {}
        """By observation and position: the bit set of the eliminated supports that hold it."""

    def positions(self, value: Any, path: Path, step: str) -> Support:
        members = frozenset(document.integer(each, path) for each in document.sequence(value, path))
        if not members or not members <= self._valid:
            raise InvalidError(f"{step}: {sorted(members - self._valid)} are not positions of the game")
        return members

    def split(self, positions: Iterable[int]) -> dict[int, Support]:
        parts: dict[int, list[int]] = {}
        for position in positions:
            if position != WIN:
                parts.setdefault(self.game.observation[position], []).append(position)
        return {observation: frozenset(part) for observation, part in parts.items()}

    def loses(self, positions: Iterable[int]) -> bool:
        """Whether, under some observation, they contain an eliminated support."""
        for observation, part in self.split(positions).items():
            if part in self._known:
                return True
            too_large = 0
            for position, holders in self._holders.get(observation, {}).items():
                if position not in part:
                    too_large |= holders
            if too_large.bit_count() < self._count.get(observation, 0):
                self._known.add(part)
                return True
        return False

    def unblocked(self, positions: Collection[int]) -> Iterator[tuple[int, Support]]:
        """The actions that all the positions have and that lead to no loser, each with everything it leads to."""
        rows = [self.game.moves[position] for position in positions]
        for action in rows[0]:
            if all(action in row for row in rows):
                following = frozenset().union(*(row[action] for row in rows))
                if not self.loses(following):
                    yield action, following

    def _add(self, support: Support) -> None:
        observation = self.game.observation[min(support)]
        self._known.add(support)
        count = self._count.get(observation, 0)
        self._count[observation] = count + 1
        holders = self._holders.setdefault(observation, {})
        for position in support:
            holders[position] = holders.get(position, 0) | 1 << count

    def replay(self, data: Any, path: Path) -> None:
        data = document.mapping(data, path)
        supports = []
        for index, members in enumerate(document.sequence(data.get("supports"), (*path, "supports"))):
            supports.append(self.positions(members, (*path, "supports", index), f"support {index}"))
            if len(self.split(supports[-1])) > 1:
                raise InvalidError(f"support {index}: its positions have different observations")
        for index, step in enumerate(document.sequence(data.get("steps"), (*path, "steps"))):
            here = (*path, "steps", index)
            entries = set()
            for entry in document.sequence(document.mapping(step, here).get("entries"), (*here, "entries")):
                if len(document.sequence(entry, here)) != 2:
                    raise document.DocumentError("an entry is written [support, member]", here)
                entries.add(
                    (supports[document.integer(entry[0], here, len(supports))], document.integer(entry[1], here))
                )
            target = None if step.get("target") is None else document.integer(step["target"], (*here, "target"))
            if fault := self._fault(entries, target):
                raise InvalidError(f"elimination step {index}: {fault}")
            for support in {support for support, _ in entries}:
                self._add(support)

    def _fault(self, entries: set[tuple[Support, int]], target: int | None) -> str | None:
        game = self.game
        for support, member in entries:
            moves = list(self.unblocked(support))
            if target is None:
                if moves:
                    return f"the action '{game.arena.actions[moves[0][0]]}' is not blocked at {sorted(support)}"
                continue
            if member not in support or target >= len(targets := game.targets[game.layer[member]]):
                return f"{member} is not a member of {sorted(support)} with a target {target}"
            if member in targets[target]:
                return f"position {member} is at the target"
            if not all(self.loses(support | {copy}) for copy in game.promises.get(member, ())):
                return f"position {member} can still be promised in {sorted(support)}"
            for action, following in moves:
                after = self.split(following)
                if any(t == WIN or (after[game.observation[t]], t) not in entries for t in game.moves[member][action]):
                    return (
                        f"the action '{game.arena.actions[action]}' leads position {member} out of the listed entries"
                    )
        return None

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
