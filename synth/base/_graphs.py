"""Graph passes in plain Python, for graphs that are small or given by a function."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Generic, TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


class Numbering(Generic[Vertex], dict[Vertex, int]):
    """Numbers keys as they are first looked up. Looping over `keys_in_order` meanwhile is a breadth-first search."""

    def __init__(self, keys: Iterable[Vertex] = ()) -> None:
        super().__init__()
        self.keys_in_order: list[Vertex] = []
        for key in keys:
            self[key]

    def __missing__(self, key: Vertex) -> int:
        number = self[key] = len(self.keys_in_order)
        self.keys_in_order.append(key)
        return number


def reachable(roots: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]) -> dict[Vertex, int]:
    """Each reachable vertex with its distance, in breadth-first order."""
    distance = dict.fromkeys(roots, 0)
    queue = list(distance)
    for vertex in queue:
        further = distance[vertex] + 1
        for successor in successors(vertex):
            if successor not in distance:
                distance[successor] = further
                queue.append(successor)
    return distance


def distances_to(targets: Iterable[Vertex], graph: Mapping[Vertex, Iterable[Vertex]]) -> dict[Vertex, int]:
    """The vertices that can reach a target, each with the length of a shortest path."""
    predecessors: dict[Vertex, list[Vertex]] = {}
    for vertex, successors in graph.items():
        for successor in successors:
            if successor in predecessors:
                predecessors[successor].append(vertex)
            else:
                predecessors[successor] = [vertex]
    return reachable(targets, lambda vertex: predecessors.get(vertex, ()))


def components(graph: Mapping[Vertex, Iterable[Vertex]]) -> Iterator[list[Vertex]]:
    """Strongly connected components, successors first (Tarjan). Edges that leave the mapping are ignored."""
    finished = len(graph)
    low: dict[Vertex, int] = {}
    waiting: list[Vertex] = []
    for root in graph:
        if root in low:
            continue
        low[root] = 0
        waiting.append(root)
        path = [(root, 0, iter(graph[root]))]
        while path:
            vertex, place, successors = path[-1]
            for successor in successors:
                if successor in low:
                    if low[successor] < low[vertex]:
                        low[vertex] = low[successor]
                elif successor in graph:
                    low[successor] = len(waiting)
                    path.append((successor, len(waiting), iter(graph[successor])))
                    waiting.append(successor)
                    break
            else:
                path.pop()
                if low[vertex] == place:
                    component = waiting[place:]
                    del waiting[place:]
                    for member in component:
                        low[member] = finished
                    yield component
                elif low[vertex] < low[path[-1][0]]:
                    low[path[-1][0]] = low[vertex]


def bottom_components(graph: Mapping[Vertex, Iterable[Vertex]]) -> Iterator[list[Vertex]]:
    """The components from which no edge leads to another vertex of the mapping."""
    earlier: set[Vertex] = set()
    for component in components(graph):
        if all(earlier.isdisjoint(graph[vertex]) for vertex in component):
            yield component
        earlier.update(component)


def bits(mask: int) -> Iterator[int]:
    """The members of a set that is held as an integer."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(members: Iterable[int]) -> int:
    mask = 0
    for member in members:
        mask |= 1 << member
    return mask
