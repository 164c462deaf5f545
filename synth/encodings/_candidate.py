"""An assignment read as a controller: the cuts that it violates and, if there are none, the controller itself."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

from synth.arena._mdp import WIN
from synth.base._graphs import bottom_components, distances_to
from synth.encodings._bounded import NOWHERE, Cut, Encoding
from synth.model._controller import Controller, MealyController, MooreController


class Outcome(NamedTuple):
    controller: Controller | None
    """None when no controller of this size wins."""
    cuts: Sequence[Cut] | None = None
    """With these, the propositional formula is satisfiable only if a controller exists."""


Attempt = Generator[int, None, Outcome]
"""One engine at one size. It yields its work in slices, roughly in microseconds but the same on every run."""


class Candidate:
    """`values[v]` is positive if variable v + 1 is true. Only vertices that the start can reach are looked at."""

    def __init__(self, encoding: Encoding, values: Sequence[int]) -> None:
        self.encoding, self.values = encoding, values
        game, k = encoding.game, encoding.nodes
        self.start = {
            key: next(node for node in range(k) if values[first + node - 1] > 0)
            for key, first in encoding.start.items()
        }
        roots = [position * k + self.start[encoding.first_key(position)] for position in game.initial]
        self.graph: dict[int, list[int]] = {root: [] for root in roots if values[root] > 0}
        self.settled: list[int] = []
        """Vertices of layer 0 that are promised, or one step from `WIN`."""
        self.size = 0
        graph, queue, branches, promises = self.graph, list(self.graph), encoding.branches, game.promises
        for vertex in queue:
            position, node = divmod(vertex, k)
            edges = graph[vertex]
            settled = False
            for go, row in branches[position]:
                first = go + node * k - 1
                for following in range(k):
                    if values[first + following] > 0:
                        if row[0] == WIN:
                            settled, row_left = True, row[1:]
                        else:
                            row_left = row
                        for successor in row_left:
                            successor = successor * k + following
                            if values[successor] > 0:
                                edges.append(successor)
                                if successor not in graph:
                                    graph[successor] = []
                                    queue.append(successor)
            for copy in promises.get(position, ()):
                if values[copy := copy * k + node] > 0:
                    settled = True
                    if copy not in graph:
                        graph[copy] = []
                        queue.append(copy)
            if settled:
                self.settled.append(vertex)
            self.size += len(edges) + len(branches[position]) * k

    def violated_cuts(self) -> Iterator[Cut]:
        """The recurrent classes that miss a target."""
        game, k = self.encoding.game, self.encoding.nodes
        settled = set(self.settled)
        if game.positive:
            hopeful = distances_to(settled, self.graph)
            starts = [[p * k + self.start[self.encoding.first_key(p)] for p in group] for group in game.groups]
            if all(any(vertex in hopeful for vertex in group) for group in starts):
                settled = set(self.graph)
        for component in bottom_components(self.graph):
            layer = game.layer[component[0] // k]
            if layer == 0 and not settled.isdisjoint(component):
                continue
            positions = {vertex // k for vertex in component}
            for index, target in enumerate(game.targets[layer]):
                if target.isdisjoint(positions):
                    yield Cut(index, sorted(component))
                    break

    def controller(self) -> Controller:
        encoding, values = self.encoding, self.values
        k, arena = encoding.nodes, encoding.game.arena
        slots = {go: slot for slot, go in encoding.go.items()}
        used = {(vertex % k, go) for vertex in self.graph for go, _ in encoding.branches[vertex // k]}
        chosen = [
            (node, slots[go], following)
            for node, go in sorted(used)
            if (following := tuple(m for m in range(k) if values[go + node * k + m - 1] > 0))
        ]
        if not encoding.problem.moore:
            moves: dict[tuple[int, str], list[tuple[str, int]]] = {}
            for node, (observation, action), following in chosen:
                rule = moves.setdefault((node, arena.observations[observation]), [])
                rule += [(arena.actions[action], each) for each in following]
            return MealyController(k, self.start.get(NOWHERE, 0), {key: tuple(rule) for key, rule in moves.items()})
        actions: list[dict[str, None]] = [{} for _ in range(k)]
        rules = {}
        for node, (action, observation), following in chosen:
            actions[node][arena.actions[action]] = None
            if observation != NOWHERE:
                rules[node, arena.actions[action], arena.observations[observation]] = following
        start = {arena.observations[observation]: node for observation, node in self.start.items()}
        return MooreController(k, start, tuple(tuple(each) or (arena.actions[0],) for each in actions), rules)
