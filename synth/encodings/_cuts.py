"""SAT with cuts: leave reachability out, and forbid each bad recurrent class as a candidate shows it.

A cut is valid for any set of vertices that misses a target, so a certificate need only list the sets.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence

from synth._errors import InternalError
from synth._game import Game
from synth.encodings._bounded import Cut, Encoding, Problem
from synth.encodings._cadical import Solver
from synth.encodings._candidate import Attempt, Candidate, Outcome

_OPTIONS = {"lucky": 0}


def attempt(game: Game, problem: Problem) -> Attempt:
    encoding, solver = Encoding(game, problem), Solver(_OPTIONS)
    cuts: list[Cut] = []
    yield from solver.add(encoding.clauses())
    while (yield from solver.solve()):
        values = solver.values()
        candidate = Candidate(encoding, values + [-1] * (encoding.variables - len(values)))
        violated = list(candidate.violated_cuts())
        if not violated:
            return Outcome(candidate.controller(), cuts)
        yield candidate.size // 2 + len(values) // 20
        if not cuts:
            violated += _single_vertices(game, problem.nodes)
        cuts += violated
        yield from solver.add(clause for cut in violated for clause in encoding.cut(cut))
    return Outcome(None, cuts)


def _single_vertices(game: Game, nodes: int) -> Iterator[Cut]:
    """The cheapest cuts of all: no vertex may be a trap. In positive mode they are what makes a path go on."""
    for position in game.positions:
        for index, target in enumerate(game.targets[game.layer[position]]):
            if position not in target:
                yield from (Cut(index, [position * nodes + node]) for node in range(nodes))
                break


def refutation(game: Game, problem: Problem, cuts: Sequence[Cut]) -> Generator[int, None, list[str]]:
    """A DRUP proof from a fresh solver: those of long incremental runs do not pass checkers."""
    solver = Solver(_OPTIONS, proof=True)
    yield from solver.add(Encoding(game, problem).with_cuts(cuts))
    if (yield from solver.solve()):
        raise InternalError(f"the formula for {problem.nodes} nodes was refuted once and satisfied once")
    return solver.proof()
