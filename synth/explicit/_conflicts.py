"""Lower bounds for almost-sure winning, from sets of states that need a node each.

A set is *forced* if every winning controller has a node that is reached together with each of its states. The initial
set is forced. From a forced support the controller plays some action that stays winning, so what all those actions
can lead to is forced too. An action that leads back to exactly the same support does not count where staying loses,
since the controller must play another one sooner or later.

Two sets *conflict* if no node can serve their union. A clique of forced, conflicting sets needs a node for each.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from synth.arena._mdp import Row
from synth.explicit._promises import PromiseSearch
from synth.explicit.supports._families import Family
from synth.explicit.supports._walk import promising_columns

_MOST_FORCED = 20_000
_WORTH_TELLING = 1.2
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
        self._bundles: list[_Bundle] = []
        self._origins: list[tuple[int | None, int]] = []
        self._known: set[frozenset[int]] = set()
        self._conflicts: dict[tuple[int, int], bool] = {}
        self._best = 1

    def run(self, report: Callable[[Clique], None]) -> Generator[int, None, None]:
        """Greedy, from a few seeds among the sets of each observation; reports what it gains as it goes."""
        yield from self._find_forced()
        masks, groups = self._supports.mask, defaultdict(list)
        sizes = [sum([masks[each].bit_count() for each in bundle.values()]) for bundle in self._bundles]
        for index in sorted(range(len(sizes)), key=lambda each: -sizes[each]):
            for observation in (0,) if self._moore else self._bundles[index]:
                groups[observation].append(index)
        for group in sorted(groups.values(), key=len, reverse=True):
            for seed in range(0, len(group), -(-len(group) // _SEEDS)):
                if len(group) <= self._best:
                    return
                yield from self._greedy(group[seed:] + group[:seed], report)

    def _greedy(self, candidates: Sequence[int], report: Callable[[Clique], None]) -> Generator[int, None, None]:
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
            if len(members) > self._best * (1 if candidate == candidates[-1] else _WORTH_TELLING):
                self._best = len(members)
                report(self._clique(sorted(members)))

    def _clique(self, members: list[int]) -> Clique:
        """With only the forced sets that the members descend from."""
        needed = set(members)
        for index in reversed(range(len(self._bundles))):
            if index in needed and (parent := self._origins[index][0]) is not None:
                needed.add(parent)
        place = {index: position for position, index in enumerate(sorted(needed))}
        forced = []
        for index in place:
            positions = sorted(chain.from_iterable(map(self._supports.positions, self._bundles[index].values())))
            parent, observation = self._origins[index]
            forced.append(Forced(tuple(positions), None if parent is None else place[parent], observation))
        return Clique(forced, [place[member] for member in members])

    def _add(self, whole: _Bundle, parent: int | None, observation: int) -> None:
        for bundle in [{o: each} for o, each in whole.items()] if self._moore else [whole]:
            key = frozenset(bundle.values())
            if bundle and key not in self._known and len(self._bundles) < _MOST_FORCED:
                self._known.add(key)
                self._origins.append((parent, observation))
                self._bundles.append(bundle)

    def _find_forced(self) -> Generator[int, None, None]:
        self._add(self._supports.split(self._game.initial), None, 0)
        followed = set()
        for index, bundle in enumerate(self._bundles):
            for observation, support in bundle.items():
                if support not in followed:
                    followed.add(support)
                    self._add((yield from self._inevitable(support)), index, observation)

    def _inevitable(self, support: int) -> Generator[int, None, _Bundle]:
        supports, layout, mask = self._supports, self._supports.layout(support), self._supports.mask[support]
        must_leave = any(not mask & ~owing for owing in layout.owing[: self._game.widths[0]]) and (
            not layout.copies or self._game.promises.keys().isdisjoint(supports.positions(support))
        )
        common: dict[int, int] | None = None
        yield from self._search.pause()
        for column in promising_columns(supports, support):
            after = supports.after(support, column)
            if must_leave and list(after.values()) == [support] and not supports.image(support) >> column & 1:
                continue
            left = {o: supports.mask[each] for o, each in after.items()}
            if common is not None:
                left = {o: both for o, each in common.items() if (both := each & left.get(o, 0))}
            if left != common and (yield from self._search.all_win(after.values())):
                common = left
            if common == {}:
                break
        return {o: supports.number(o, each) for o, each in (common or {}).items()}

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
