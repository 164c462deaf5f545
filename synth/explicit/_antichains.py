"""Almost-sure safety, as a greatest fixpoint over antichains of belief supports.

Chatterjee, Doyen and Henzinger (2010), Lemma 2 and the note on algorithms after Theorem 2. Subsets of a safe support
are safe, so only the maximal ones are kept, and the subset construction is never built.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE
from synth.arena._plan import Plan, unfold
from synth.base._clock import Clock
from synth.explicit._task import Claim, Task, exact

_Support = frozenset[int]


def _maximal(supports: Iterable[_Support]) -> list[_Support]:
    kept: list[_Support] = []
    for support in sorted(set(supports), key=lambda each: (-len(each), sorted(each))):
        if support and not any(support <= larger for larger in kept):
            kept.append(support)
    return kept


class SafeSupports:
    """The supports from which the run can surely be kept inside a set of states, or led to `WIN`."""

    def __init__(self, arena: Arena, inside: Collection[int], clock: Clock) -> None:
        self._arena, self._clock = arena, clock
        classes = arena.split(inside)
        self._antichains = {observation: [members] for observation, members in classes.items()}
        changed = True
        while changed:
            changed = False
            for observation, members in classes.items():
                actions = {action for state in members for action in arena.moves[state]}
                narrower = _maximal(each for action in actions for each in self._controllable(members, action))
                changed |= narrower != self._antichains[observation]
                self._antichains[observation] = narrower

    def _controllable(self, members: _Support, action: int) -> list[_Support]:
        """The maximal subsets from which the action leads, under every observation, into the antichain."""
        arena = self._arena
        rows = {state: arena.moves[state].get(action, (LOSE,)) for state in members}
        outcomes = {state: arena.split(row) for state, row in rows.items() if LOSE not in row}
        candidates = [frozenset(outcomes)]
        for observation in {each for parts in outcomes.values() for each in parts}:
            self._clock.check()
            fitting = [
                frozenset(state for state, parts in outcomes.items() if parts.get(observation, frozenset()) <= safe)
                for safe in self._antichains.get(observation) or [frozenset()]
            ]
            candidates = _maximal(one & other for one in candidates for other in fitting)
        return candidates

    def _covers(self, supports: dict[int, _Support]) -> dict[int, _Support] | None:
        covers = {}
        for observation, support in supports.items():
            cover = next((each for each in self._antichains.get(observation, ()) if support <= each), None)
            if cover is None:
                return None
            covers[observation] = cover
        return covers

    def plan(self, initial: Collection[int]) -> Plan | None:
        """Its memory is an element of the antichain."""

        def moves(support: _Support) -> Iterator[tuple[int, dict[int, _Support]]]:
            for action, after in self._arena.safe_outcomes(support).items():
                if (covers := self._covers(after)) is not None:
                    yield action, covers
                    return

        start = None if LOSE in initial else self._covers(self._arena.split(initial))
        return None if start is None else unfold(start, moves, self._clock)


def run(task: Task) -> Claim:
    task.require_mode("almost-sure")
    task.require_kind("safety")
    return exact(SafeSupports(task.arena, task.arena.states, task.clock).plan(task.arena.initial))
