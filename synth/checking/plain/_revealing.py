"""Strongly and weakly revealing POMDPs, as Belly et al. (2025) define them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from synth.base._graphs import Numbering
from synth.base._limits import Limits
from synth.checking.plain._arena import LOSE, Arena, Case
from synth.checking.plain._priorities import highest_priority

Belief = frozenset[int]


class Pomdp:
    """The arena with its signals on edges. Of the states that differ only in what was seen last, one stands for all.

    Entering a sink counts as a revelation, since seeing it could change nothing.
    """

    def __init__(self, arena: Arena) -> None:
        self.arena = arena
        first: dict[object, int] = {}
        self.stands_for = [  # states share their moves unless these depend on what was seen last
            first.setdefault((origin._replace(observation=0), id(rows)), state)
            for state, (origin, rows) in enumerate(zip(arena.origins, arena.moves, strict=True))
        ]

    def _by_signal(self, states: Iterable[int]) -> dict[int, Belief]:
        parts: dict[int, set[int]] = {}
        for state in states:
            parts.setdefault(self.arena.signal(state), set()).add(self.stands_for[state])
        return {signal: frozenset(part) for signal, part in parts.items()}

    def _update(self, belief: Iterable[int], action: int) -> dict[int, Belief]:
        return self._by_signal(each for state in belief for each in self.arena.moves[state].get(action, (LOSE,)))

    def highest_priority(self) -> int | None:
        own = frozenset(self.stands_for)
        moves = [
            {action: tuple(self.stands_for[each] for each in row) for action, row in rows.items() if state in own}
            for state, rows in enumerate(self.arena.moves)
        ]
        cases = [Case(inside & own, tuple(each & own for each in targets)) for inside, targets in self.arena.cases]
        return highest_priority(replace(self.arena, moves=moves, cases=cases))

    def is_strongly_revealing(self) -> bool:
        """Definition 2: each transition may come with a signal that, after its action, no other successor gives."""
        states = self.arena.states
        for action in range(len(self.arena.actions)):
            anywhere = self._update(states, action)
            for state in states:
                outcomes = self._update([state], action)
                revealed = {each for signal in outcomes if len(anywhere[signal]) == 1 for each in anywhere[signal]}
                if not all(successors <= revealed for successors in outcomes.values()):
                    return False
        return True

    def is_weakly_revealing(self, limits: Limits) -> bool:
        """Definition 1: under every strategy, the belief is almost surely a single state infinitely often.

        If a strategy avoids that with positive probability, then from some state of some belief it avoids that surely.
        So follow what can come of that one state beside the whole belief, and see whether this can go on for ever.
        """
        actions = range(len(self.arena.actions))
        beliefs = Numbering(self._by_signal(self.arena.initial).values())
        for belief in beliefs.keys_in_order:
            limits.require("states", len(beliefs), "belief supports")
            for action in actions:
                for each in self._update(belief, action).values():
                    beliefs[each]
        pairs = Numbering((frozenset([state]), belief) for belief in beliefs for state in belief)
        options: dict[int, list[list[int]]] = {}
        for number, (part, belief) in enumerate(pairs.keys_in_order):
            limits.require("states", len(pairs), "pairs of belief supports")
            if len(belief) > 1:
                updates = [(self._update(part, action), self._update(belief, action)) for action in actions]
                options[number] = [
                    [pairs[own[signal], whole[signal]] for signal in own]
                    for own, whole in updates
                    if all(len(whole[signal]) > 1 for signal in own)
                ]
        hidden = set(options)
        while exposed := [pair for pair in hidden if not any(map(hidden.issuperset, options[pair]))]:
            hidden.difference_update(exposed)
        return not hidden
