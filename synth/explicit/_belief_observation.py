"""Almost-sure safety and Büchi in a POMDP whose belief is always the whole of its observation.

Chatterjee, Chmelík and Tracol (2016), Section 5.2. There, playing every allowed action at random wins, and both
fixpoints take polynomial time.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from typing import Generic, TypeVar

from synth.arena._mdp import WIN
from synth.base._clock import Clock
from synth.base._graphs import distances_to

Observation = TypeVar("Observation", bound=Hashable)

Dynamics = Mapping[int, Mapping[int, Collection[tuple[int, Observation | None]]]]
"""For one observation: action → hidden part of the state → successors (hidden part, observation), or (WIN, None)."""


class BeliefObservation(Generic[Observation]):
    """The part that the initial observations reach. An action that can lead to the losing sink is left out."""

    def __init__(
        self,
        initial: Iterable[Observation],
        expand: Callable[[Observation], tuple[Collection[int], Dynamics[Observation]]],
        clock: Clock,
    ) -> None:
        self._clock = clock
        self.hidden: dict[Observation, Collection[int]] = {}
        self._dynamics: dict[Observation, Dynamics[Observation]] = {}
        self._following: dict[Observation, dict[int, set[Observation]]] = {}
        pending = list(initial)
        while pending:
            observation = pending.pop()
            if observation not in self.hidden:
                clock.check()
                self.hidden[observation], dynamics = expand(observation)
                self._dynamics[observation] = dynamics
                following = self._following[observation] = {
                    action: {seen for row in rows.values() for _, seen in row if seen is not None}
                    for action, rows in dynamics.items()
                }
                pending += [each for seen in following.values() for each in seen]

    def allowed(self, observation: Observation, within: set[Observation]) -> list[int]:
        """Allow(o, O)."""
        return [action for action, seen in self._following[observation].items() if seen <= within]

    def almost_safe(self, within: Iterable[Observation]) -> set[Observation]:
        """Lemma 27: the greatest fixpoint of Pre."""
        safe = set(within)
        while lost := [observation for observation in safe if not self.allowed(observation, safe)]:
            self._clock.check()
            safe.difference_update(lost)
        return safe

    def almost_buchi(self, is_target: Callable[[int, Observation], bool]) -> set[Observation]:
        """νZ. ObsCover(μX. the targets in Pre(Z), and Apre(Z, X))."""
        winning = set(self.hidden)
        while True:
            winning = self.almost_safe(winning)
            graph: dict[tuple[int, Observation | None], list[tuple[int, Observation | None]]] = {}
            targets: list[tuple[int, Observation | None]] = [(WIN, None)]
            for observation in winning:
                self._clock.check()
                rows = [self._dynamics[observation][action] for action in self.allowed(observation, winning)]
                for state in self.hidden[observation]:
                    graph[state, observation] = [successor for row in rows for successor in row[state]]
                    targets += [(state, observation)] * is_target(state, observation)
            hopeful = distances_to(targets, graph)
            covered = {each for each in winning if all((state, each) in hopeful for state in self.hidden[each])}
            if covered == winning:
                return winning
            winning = covered
