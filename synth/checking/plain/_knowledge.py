"""The knowledge game and ♯-acyclicity, as Gimbert and Oualhadj (2014) define them. The target is `WIN`."""

from __future__ import annotations

from collections.abc import Iterable

from synth.base._graphs import components, reachable
from synth.base._limits import Limits
from synth.checking.plain._arena import LOSE, WIN, Arena

Knowledge = frozenset[int]


class KnowledgeGame:
    def __init__(self, arena: Arena, limits: Limits) -> None:
        self._arena, self._limits = arena, limits
        self._known: dict[Knowledge, list[set[Knowledge]]] = {frozenset([WIN]): [], frozenset([LOSE]): []}
        self._start = self._observed(arena.initial)

    def _observed(self, states: Iterable[int]) -> set[Knowledge]:
        parts: dict[int, set[int]] = {}
        for state in states:
            parts.setdefault(self._arena.signal(state), set()).add(state)
        return set(map(frozenset, parts.values()))

    def _letters(self, knowledge: Knowledge) -> list[set[Knowledge]]:
        """Definition 5: what may be known after each action, and after iterating one that can give the same set."""
        if knowledge not in self._known:
            self._limits.require("states", len(self._known), "sets in the knowledge graph")
            letters = self._known[knowledge] = []
            for action in range(len(self._arena.actions)):
                step = {state: self._arena.moves[state].get(action, (LOSE,)) for state in knowledge}
                outcomes = self._observed(each for row in step.values() for each in row)
                letters.append(outcomes)
                if knowledge in outcomes:
                    closed = [c for c in map(set, components(step)) if all(c.issuperset(step[state]) for state in c)]
                    letters.append(outcomes - {knowledge} | self._observed(set().union(*closed)))
        return self._known[knowledge]

    def _following(self, knowledge: Knowledge) -> set[Knowledge]:
        return set().union(*self._letters(knowledge))

    def is_won(self) -> bool:
        """Section 4.1: letters can be chosen so that every play ends in the target."""
        won, rest = {frozenset([WIN])}, list(reachable(self._start, self._following))
        while True:
            before = len(won)
            for knowledge in reversed(rest):
                if any(letter <= won for letter in self._letters(knowledge)):
                    won.add(knowledge)
            if len(won) == before:
                return self._start <= won
            rest = [knowledge for knowledge in rest if knowledge not in won]

    def is_acyclic(self) -> bool:
        """Definition 7, on all subsets of the sets that can be reached: the only cycles are loops."""

        def below(knowledge: Knowledge) -> list[Knowledge]:
            return [*self._following(knowledge), *(knowledge - {state} for state in knowledge if len(knowledge) > 1)]

        graph = {knowledge: self._following(knowledge) for knowledge in reachable(self._start, below)}
        return all(len(part) == 1 for part in components(graph))
