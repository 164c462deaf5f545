"""The knowledge graph, ♯-acyclicity and the knowledge game (Gimbert and Oualhadj 2014).

They are built on the arena, whose observations are on states and whose target is the observable sink `WIN`, as the
paper requires.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE, WIN
from synth.base._clock import Clock
from synth.base._graphs import bottom_components, components, distances_to, reachable

Knowledge = frozenset[int]
WON: Knowledge = frozenset([WIN])
_LOST: Knowledge = frozenset([LOSE])


class Letter(NamedTuple):
    """An action played once, or iterated (a♯) until the observation changes or only recurrent states are likely."""

    action: int
    iterated: bool
    outcomes: Mapping[int, Knowledge]
    """By observation. The sinks have -1 and -2."""


class KnowledgeGraph:
    def __init__(self, arena: Arena, clock: Clock) -> None:
        self.arena, self._clock = arena, clock
        self.initial = arena.split(arena.initial, sinks=True)
        self._letters: dict[Knowledge, list[Letter]] = {WON: [], _LOST: []}
        self.reachable = list(reachable(self.initial.values(), self.successors))

    def letters(self, knowledge: Knowledge) -> list[Letter]:
        if knowledge not in self._letters:
            self._clock.check()
            self._letters[knowledge] = list(self._find_letters(knowledge))
        return self._letters[knowledge]

    def _find_letters(self, knowledge: Knowledge) -> Iterator[Letter]:
        """Definition 5."""
        moves, own = self.arena.moves, self.arena.observation[next(iter(knowledge))]
        for action in sorted({action for state in knowledge for action in moves[state]}):
            chain = {state: moves[state].get(action, (LOSE,)) for state in knowledge}
            outcomes = self.arena.split((each for row in chain.values() for each in row), sinks=True)
            yield Letter(action, False, outcomes)
            if outcomes.get(own) == knowledge:
                leaking = distances_to([each for row in chain.values() for each in row if each not in knowledge], chain)
                stable = {state: row for state, row in chain.items() if state not in leaking}
                recurrent = frozenset(state for part in bottom_components(stable) for state in part)
                others = {observation: each for observation, each in outcomes.items() if observation != own}
                yield Letter(action, True, {**others, own: recurrent} if recurrent else others)

    def successors(self, knowledge: Knowledge) -> list[Knowledge]:
        return [each for letter in self.letters(knowledge) for each in letter.outcomes.values()]

    def is_acyclic(self) -> bool:
        """Definition 7, on the reachable sets and all their subsets.

        The reachable sets alone are not enough. If a swaps two states and b leads one to the other and that to both,
        the pair only loops on itself; yet repeating ab gathers the mass in one state. The cycle is among the subsets.
        """

        def has_cycle(sets: list[Knowledge]) -> bool:
            return any(len(part) > 1 for part in components({each: self.successors(each) for each in sets}))

        if has_cycle(self.reachable):
            return False
        singles = {frozenset([state]) for each in self.reachable for state in each}
        if has_cycle(list(reachable(singles, self.successors))):
            return False

        def smaller(knowledge: Knowledge) -> list[Knowledge]:
            self._clock.check()
            return [knowledge - {state} for state in knowledge if len(knowledge) > 1]

        return not has_cycle(list(reachable(reachable(self.reachable, smaller), self.successors)))

    def winning_letters(self) -> dict[Knowledge, Letter] | None:
        """The verifier's strategy in the knowledge game (Section 4.1), or None if the falsifier wins."""
        users: dict[Knowledge, list[tuple[Knowledge, int]]] = {}
        missing: dict[tuple[Knowledge, int], int] = {}
        for knowledge in self.reachable:
            for index, letter in enumerate(self.letters(knowledge)):
                missing[knowledge, index] = len(letter.outcomes)
                for outcome in letter.outcomes.values():
                    users.setdefault(outcome, []).append((knowledge, index))
        strategy: dict[Knowledge, Letter] = {}
        won = [WON]
        for outcome in won:
            for knowledge, index in users.get(outcome, ()):
                missing[knowledge, index] -= 1
                if not missing[knowledge, index] and knowledge not in strategy:
                    strategy[knowledge] = self.letters(knowledge)[index]
                    won.append(knowledge)
        return strategy if set(won).issuperset(self.initial.values()) else None
