"""Lower bounds for almost-sure winning, from sets of states that need a node each.

A set is *forced* if every winning controller has a node that is reached together with each of its states. The initial
set is forced. From a forced support the controller plays some action that stays winning, so what all those actions
can lead to is forced too. An action that leads back to exactly the same support does not count where staying loses,
since the controller must play another one sooner or later.

Two sets *conflict* if no node can serve their union. A clique of forced, conflicting sets needs a node for each.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from typing import NamedTuple

from synth.arena._mdp import WIN, Row
from synth.explicit._promises import PromiseSearch
from synth.explicit.supports._families import Family

_MOST_FORCED = 5_000
_SEEDS = 4
_Bundle = Mapping[int, int]
"""One support for each observation. A Mealy node is chosen before the observation, so it serves a whole bundle."""


class Forced(NamedTuple):
    positions: Row
    parent: int | None
    """The index of the forced set that it follows from; None for an initial one."""
    observation: int
    """The part of the parent from which it follows."""


class Clique(NamedTuple):
    forced: Sequence[Forced]
    members: Sequence[int]

    @property
    def pins(self) -> list[Row]:
        return [self.forced[member].positions for member in self.members]


class CliqueSearch:
    def __init__(self, search: PromiseSearch, moore: bool) -> None:
        self._search, self._supports, self._game, self._moore = search, search.supports, search.game, moore
        self._forced: list[Forced] = []
        self._bundles: list[_Bundle] = []
        self._known: set[Row] = set()
        self._conflicts: dict[tuple[int, int], bool] = {}

    def run(self, report: Callable[[Clique], None]) -> Generator[int, None, None]:
        """Greedy, from a few seeds among the sets of each observation; reports every improvement."""
        yield from self._find_forced()
        groups: dict[int, list[int]] = {}
        for index in sorted(range(len(self._forced)), key=lambda each: -len(self._forced[each].positions)):
            for observation in (0,) if self._moore else self._bundles[index]:
                groups.setdefault(observation, []).append(index)
        best = 1
        for group in sorted(groups.values(), key=len, reverse=True):
            for seed in range(0, len(group), -(-len(group) // _SEEDS)):
                if len(group) <= best:
                    return
                members = yield from self._greedy(group[seed:] + group[:seed])
                if len(members) > best:
                    best = len(members)
                    report(self._clique(sorted(members)))

    def _greedy(self, candidates: Iterable[int]) -> Generator[int, None, list[int]]:
        """One lost core shows a Mealy conflict with every member that holds the rest of it."""
        supports = self._supports
        members: list[int] = []
        families: defaultdict[int, Family] = defaultdict(Family)
        for candidate in candidates:
            own, unchecked = self._bundles[candidate], (1 << len(members)) - 1
            while unchecked and (yield from self._conflict(members[index := unchecked.bit_length() - 1], candidate)):
                unchecked ^= 1 << index
                unions = [] if self._moore else self._unions(self._bundles[members[index]], own)
                for union in [each for each in unions if supports.loses(each)]:
                    seen = supports.observation[union]
                    if rest := supports.culprit(union) & ~supports.mask[own[seen]]:
                        unchecked &= ~families[seen].holding(rest)
            if not unchecked:
                for seen, support in own.items():
                    families[seen].masks += [0] * (len(members) - len(families[seen].masks))
                    families[seen].add(supports.mask[support])
                members.append(candidate)
        return members

    def _clique(self, members: list[int]) -> Clique:
        """With only the forced sets that the members descend from."""
        needed = set(members)
        for index in reversed(range(len(self._forced))):
            if index in needed and (parent := self._forced[index].parent) is not None:
                needed.add(parent)
        place = {index: position for position, index in enumerate(sorted(needed))}
        kept = [self._forced[index] for index in place]
        forced = [each if each.parent is None else each._replace(parent=place[each.parent]) for each in kept]
        return Clique(forced, [place[member] for member in members])

    def _add(self, positions: Iterable[int], parent: int | None, observation: int) -> None:
        whole = self._supports.split(positions)
        for bundle in [{o: each} for o, each in whole.items()] if self._moore else [whole]:
            members = tuple(sorted(each for support in bundle.values() for each in self._supports.positions(support)))
            if members and members not in self._known and len(self._forced) < _MOST_FORCED:
                self._known.add(members)
                self._forced.append(Forced(members, parent, observation))
                self._bundles.append(bundle)

    def _find_forced(self) -> Generator[int, None, None]:
        self._add(self._game.initial, None, 0)
        followed = set()
        for index, bundle in enumerate(self._bundles):
            for observation, support in bundle.items():
                if support not in followed:
                    followed.add(support)
                    self._add((yield from self._inevitable(support)), index, observation)

    def _inevitable(self, support: int) -> Generator[int, None, list[int]]:
        game, members = self._game, self._supports.positions(support)
        must_leave = game.promises.keys().isdisjoint(members) and any(t.isdisjoint(members) for t in game.targets[0])
        common: set[int] | None = None
        for action, after in self._outcomes(support).items():
            following = {each for member in members for each in game.moves[member][action]}
            self._supports.layouts.work += len(members)
            if (must_leave and following == set(members)) or (common is not None and common <= following):
                continue
            if (yield from self._search.all_win(after.values())):
                common = following if common is None else common & following
        return sorted((common or set()) - {WIN})

    def _outcomes(self, support: int) -> dict[int, Mapping[int, int]]:
        actions = self._supports.layout(support).actions
        return {actions[column]: after for column, after in self._supports.outcomes(support)}

    def _conflict(self, one: int, other: int) -> Generator[int, None, bool]:
        key = (min(one, other), max(one, other))
        yield from self._search.pause()
        if key not in self._conflicts:
            self._conflicts[key] = not (yield from self._compatible(self._bundles[one], self._bundles[other]))
        return self._conflicts[key]

    def _compatible(self, one: _Bundle, other: _Bundle) -> Generator[int, None, bool]:
        """A Moore node must have one action for both, even where their observations differ."""
        if not self._moore:
            return (yield from self._search.all_win(self._unions(one, other)))
        left, right = (self._outcomes(*bundle.values()) for bundle in (one, other))
        for action, after in left.items():
            if action in right:
                needed = [*after.values(), *right[action].values(), *self._unions(after, right[action])]
                if (yield from self._search.all_win(needed)):
                    return True
        return False

    def _unions(self, one: _Bundle, other: _Bundle) -> list[int]:
        masks = self._supports.mask
        return [self._supports.number(o, masks[each] | masks[other[o]]) for o, each in one.items() if o in other]
