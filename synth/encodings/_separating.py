"""Leaves reachability out of the formula, and adds cuts for the bad recurrent classes that its solutions show.

The cut around a candidate's bad recurrent class is weak: the next candidate adds one choice, and stays in a slightly
larger class. So the class is also grown, by every choice that still leaves the target out of reach. Each way out of
the grown set is then real progress.
"""

from __future__ import annotations

import random
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import Any, Protocol

from synth.arena._mdp import WIN, Row
from synth.base._graphs import bottom_components, distances_to
from synth.encodings._bounded import Clause, Cut
from synth.encodings._cadical import Solver


class Formula(Protocol):
    """An `Encoding`, or the verifier's own formula, for which a certificate needs cuts too."""

    game: Any
    problem: Any
    nodes: int
    variables: int

    @property
    def start(self) -> Mapping[int, int]: ...

    @property
    def branches(self) -> Mapping[int, object]: ...

    def first_key(self, position: int) -> int: ...

    def choices(self, vertex: int) -> Iterator[tuple[int, int, Row]]: ...

    def promised(self, vertex: int) -> list[int]: ...

    def cut(self, cut: Any) -> Iterator[Clause]: ...


def solve_with_cuts(formula: Formula, solver: Solver) -> Generator[int, None, tuple[list[Cut], list[int] | None]]:
    """The cuts that were added, and an assignment that wins if there is one. The solver holds the other clauses."""
    separator, named = _Separator(formula), formula.variables
    cuts: dict[Cut, None] = {}
    while (yield from solver.solve()):
        found, values = [], solver.values()[:named]
        for cut in separator.cuts({value for value in values if value > 0}):
            found.append(cut)
            yield 20 * len(cut.vertices)
        if not found:
            return list(cuts), values + [-1] * (named - len(values))
        yield named // 10
        if not cuts:
            found += _single_vertices(formula)
        new = dict.fromkeys(cut for cut in found if cut not in cuts)
        cuts |= new
        yield from solver.add(clause for cut in new for clause in formula.cut(cut))
    return list(cuts), None


def _single_vertices(formula: Formula) -> Iterator[Cut]:
    """The cheapest cuts of all: no vertex may be a trap. In positive mode they are what makes a path go on."""
    game, nodes = formula.game, formula.nodes
    for position in game.positions:
        for index, target in enumerate(game.targets[game.layer[position]]):
            if position not in target:
                yield from (Cut(index, (position * nodes + node,)) for node in range(nodes))
                break


class _Choices(dict[int, list[tuple[int, list[int]]]]):
    """For each vertex, its choice variables and the vertices that they lead to. Those of `WIN` are below `nodes`."""

    def __init__(self, formula: Formula) -> None:
        super().__init__()
        self._formula = formula

    def __missing__(self, vertex: int) -> list[tuple[int, list[int]]]:
        k, choices = self._formula.nodes, self._formula.choices(vertex)
        own = self[vertex] = [(choice, [each * k + node for each in row]) for choice, node, row in choices]
        return own


class _Separator:
    def __init__(self, formula: Formula) -> None:
        self._formula, self._choices, self._random = formula, _Choices(formula), random.Random(0)

    def cuts(self, true: set[int]) -> Iterator[Cut]:
        """Some that the assignment violates, if any does, and their images under a renaming of the nodes."""
        k = self._formula.nodes
        for target, members in self._bad_classes(true):
            for vertices in filter(None, (members, self._grown(members, target, true))):
                shift = self._random.randrange(1, k) if k > 1 else 0
                yield Cut(target, tuple(sorted(vertices)))
                yield Cut(target, tuple(sorted(each - each % k + (each + shift) % k for each in vertices)))

    def _is_promised(self, vertex: int, true: set[int]) -> bool:
        return not true.isdisjoint(self._formula.promised(vertex))

    def _bad_classes(self, true: set[int]) -> Iterator[tuple[int, list[int]]]:
        """The recurrent classes of an assignment that miss a target, each after the index of that target."""
        formula = self._formula
        game, k = formula.game, formula.nodes
        starts = [
            [p * k + n for p in group if p != WIN for n in range(k) if formula.start[formula.first_key(p)] + n in true]
            for group in game.groups
        ]
        queue = [vertex for group in starts for vertex in group if vertex + 1 in true]
        queue += [position * k + node for node, pin in enumerate(formula.problem.pins) for position in pin]
        queue += [
            v for gate in formula.problem.gates for p, _ in gate for v in range(p * k, p * k + k) if v + 1 in true
        ]
        graph: dict[int, list[int]] = {}
        settled = set()
        for vertex in queue:
            if vertex not in graph:
                after = [each for choice, row in self._choices[vertex] if choice in true for each in row]
                promised = [variable - 1 for variable in formula.promised(vertex) if variable in true]
                if promised or min(after, default=k) < k:
                    settled.add(vertex)
                graph[vertex] = [each for each in after if each >= k and each + 1 in true]
                queue += graph[vertex] + [each for each in promised if each // k in formula.branches]
        if game.positive:
            hopeful = distances_to(settled, graph)
            if all(any(vertex in hopeful for vertex in group) for group in starts):
                settled = {vertex for vertex in graph if not game.layer[vertex // k]}
        for component in bottom_components(graph):
            if settled.isdisjoint(component):
                positions = {vertex // k for vertex in component}
                targets = game.targets[game.layer[component[0] // k]]
                yield from [(index, component) for index, each in enumerate(targets) if each.isdisjoint(positions)][:1]

    def _grown(self, members: list[int], index: int, true: set[int]) -> set[int]:
        """All that the members reach by the true choices and as many others as leave the target out of reach."""
        game, k, choices = self._formula.game, self._formula.nodes, self._choices
        target = game.targets[game.layer[members[0] // k]][index]
        inside: set[int] = set()
        added: set[int] = set()
        exits: dict[int, list[int]] = {}
        untried: list[int] = []

        def absorb(roots: Iterable[int]) -> bool:
            """With all that they reach; or nothing, if that would be progress."""
            new = set(roots) - inside
            queue = list(new)
            for vertex in queue:
                if vertex < k or vertex // k in target or (game.promises and self._is_promised(vertex, true)):
                    return False
                for choice, row in choices[vertex]:
                    if choice in true or choice in added:
                        for each in row:
                            if each not in inside and each not in new:
                                new.add(each)
                                queue.append(each)
            inside.update(new)
            for vertex in queue:
                for choice, row in choices[vertex]:
                    if choice in exits:
                        exits[choice] += row
                    elif choice not in true:
                        exits[choice] = list(row)
                        untried.append(choice)
            return True

        absorb(members)
        self._random.shuffle(untried)
        for choice in untried:
            added.add(choice)
            if not absorb(exits[choice]):
                added.remove(choice)
        return inside
