"""Turns a plan that wins almost surely into one that flips no coins.

The pure plan works in rounds. A round starts with one *token* on each state that the play could be in. Every token
has a route: into a good recurrent class, then past each target. The moves follow the first token's route; each other
token guesses one outcome, and is dropped if the observation proves it wrong. Rounds have bounded length, and in each
the true state follows its own token with a probability that is bounded away from zero.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from synth.arena._arena import Arena
from synth.arena._mdp import WIN
from synth.arena._plan import Plan, unfold
from synth.base._clock import Clock
from synth.base._errors import InternalError
from synth.base._graphs import bottom_components, distances_to, reachable

_Vertex = tuple[int, int]
_Token = tuple[int, int]
"""(state, leg): leg 0 leads into a recurrent class, and leg i to its i-th target."""
_Memory = tuple[int, tuple[_Token, ...]]
_WON = (WIN, -1)


def purify(plan: Plan, arena: Arena, initial: Iterable[int], clock: Clock) -> Plan:
    if plan.pure:
        return plan
    routes = _Routes(plan, arena, initial, clock)
    return unfold({o: routes.new_round(node) for o, node in plan.start.items()}, routes.moves, clock)


class _Routes:
    def __init__(self, plan: Plan, arena: Arena, initial: Iterable[int], clock: Clock) -> None:
        self.plan, self.arena = plan, arena
        self.graph: dict[_Vertex, list[_Vertex]] = {_WON: []}

        def expand(vertex: _Vertex) -> list[_Vertex]:
            clock.check()
            if vertex != _WON:
                self.graph[vertex] = [v for move in plan.moves[vertex[1]] for v in self._after(vertex[0], *move)]
            return self.graph[vertex]

        reachable([(state, plan.start[arena.observation[state]]) for state in initial if state != WIN], expand)
        self.beliefs: dict[int, list[int]] = {}
        for state, node in self.graph:
            self.beliefs.setdefault(node, []).append(state)
        ends: list[list[_Vertex]] = [[] for _ in range(1 + max((len(c.targets) for c in arena.cases), default=0))]
        for component in bottom_components(self.graph):
            ends[0] += component
            targets = self._targets({state for state, _ in component})
            for leg in range(1, len(ends)):
                ends[leg] += [v for v in component if leg > len(targets) or v[0] in targets[leg - 1]]
        self.distance = [distances_to(each, self.graph) for each in ends]

    def _targets(self, states: set[int]) -> tuple[frozenset[int], ...]:
        if states == {WIN}:
            return ()
        for inside, targets in self.arena.cases:
            if states <= inside and all(not target.isdisjoint(states) for target in targets):
                return targets
        raise InternalError("an explicit algorithm gave a strategy with a losing recurrent class")

    def _after(self, state: int, action: int, after: Mapping[int, int]) -> list[_Vertex]:
        observation = self.arena.observation
        try:
            return [_WON if t == WIN else (t, after[observation[t]]) for t in self.arena.moves[state][action]]
        except KeyError:
            raise InternalError("an explicit algorithm gave a strategy that can get stuck") from None

    def _unfinished(self, state: int, node: int, leg: int) -> list[_Token]:
        while leg < len(self.distance) and not self.distance[leg][state, node]:
            leg += 1
        return [(state, leg)] if leg < len(self.distance) else []

    def new_round(self, node: int) -> _Memory:
        tokens = [token for state in self.beliefs.get(node, ()) for token in self._unfinished(state, node, 0)]
        return node, tuple(sorted(tokens, key=lambda token: self.distance[token[1]][token[0], node]))

    def moves(self, memory: _Memory) -> Iterator[tuple[int, dict[int, _Memory]]]:
        node, tokens = memory
        if node not in self.beliefs:
            return
        action, after = self.plan.moves[node][0]
        if tokens:
            state, leg = tokens[0]
            distance = self.distance[leg].__getitem__
            action, after = min(self.plan.moves[node], key=lambda move: min(map(distance, self._after(state, *move))))
        moved: dict[int, dict[_Token, None]] = {}
        for state, leg in tokens:
            successor, following = min(self._after(state, action, after), key=self.distance[leg].__getitem__)
            for token in self._unfinished(successor, following, leg):
                moved.setdefault(self.arena.observation[successor], {})[token] = None
        yield action, {o: (each, tuple(moved[o])) if o in moved else self.new_round(each) for o, each in after.items()}
