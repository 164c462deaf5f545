"""Finds the cuts and the DRUP proof that refute one size, on the verifier's formula."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence

from synth.base._graphs import bottom_components, distances_to
from synth.checking.plain._arena import WIN
from synth.checking.plain._formula import Cut, Formula, Problem
from synth.checking.plain._game import Game
from synth.encodings._cadical import Solver

Proof = tuple[list[Cut], list[str]]


def refute(game: Game, problem: Problem, known: Sequence[Cut]) -> Generator[int, None, Proof | None]:
    """None if a controller of that size wins. The `known` cuts are a start, and need not be enough."""
    cuts = list(known)
    formula, solver = Formula(game, problem), Solver({})
    yield from solver.add(formula.with_cuts(cuts))
    while (yield from solver.solve()):
        violated = list(_violated(formula, {value for value in solver.values() if value > 0}))
        if not violated:
            return None
        if not cuts:
            violated += _single_vertices(game, problem.nodes)
        cuts += violated
        yield from solver.add(clause for cut in violated for clause in formula.cut(cut))
    solver = Solver({"lucky": 0}, proof=True)  # the proofs of long incremental runs do not pass checkers
    yield from solver.add(Formula(game, problem).with_cuts(cuts))
    return None if (yield from solver.solve()) else (cuts, solver.proof())


def _single_vertices(game: Game, nodes: int) -> Iterator[Cut]:
    for position in game.positions:
        for index, target in enumerate(game.targets[game.layer[position]]):
            if position not in target:
                yield from (Cut(index, [position * nodes + node]) for node in range(nodes))
                break


def _violated(formula: Formula, true: set[int]) -> Iterator[Cut]:
    """The recurrent classes of an assignment that miss a target."""
    game, k = formula.game, formula.nodes
    starts = [
        [p * k + n for p in group if p != WIN for n in range(k) if formula.start[formula.first_key(p)] + n in true]
        for group in game.groups
    ]
    queue = [vertex for group in starts for vertex in group if vertex + 1 in true]
    graph: dict[int, list[int]] = {}
    settled = set()
    for vertex in queue:
        if vertex not in graph:
            after = [p * k + node for choice, node, row in formula.choices(vertex) if choice in true for p in row]
            promised = [variable - 1 for variable in formula.promised(vertex) if variable in true]
            if promised or min(after, default=k) < k:
                settled.add(vertex)
            graph[vertex] = [each for each in after if each >= k and each + 1 in true]
            queue += graph[vertex] + promised
    if game.positive:
        hopeful = distances_to(settled, graph)
        if all(any(vertex in hopeful for vertex in group) for group in starts):
            settled = {vertex for vertex in graph if not game.layer[vertex // k]}
    for component in bottom_components(graph):
        if settled.isdisjoint(component):
            positions = {vertex // k for vertex in component}
            missed = [i for i, each in enumerate(game.targets[game.layer[min(positions)]]) if not each & positions]
            yield from (Cut(index, sorted(component)) for index in missed[:1])
