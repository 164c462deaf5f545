"""SAT with cuts: leave reachability out, and forbid each bad recurrent class as a candidate shows it.

A cut is valid for any set of vertices that misses a target, so a certificate need only list the sets.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Iterator, Sequence

from synth.arena._game import Game
from synth.base._errors import InternalError
from synth.encodings._bounded import Cut, Encoding, Problem
from synth.encodings._cadical import Solver
from synth.encodings._candidate import Attempt, Candidate, Outcome

# A pure controller plays one action of many, so every variable starts as false. That also keeps candidates small.
_PURE_OPTIONS = {"lucky": 0, "phase": 0, "inprocessing": 0}


def attempt(game: Game, problem: Problem) -> Attempt:
    encoding, solver = Encoding(game, problem), Solver(_PURE_OPTIONS if problem.pure else {})
    cuts: list[Cut] = []
    yield from solver.add(encoding.clauses())
    if problem.pure and not problem.moore:
        solver.prefer(list(_greedy(encoding)))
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


def _greedy(encoding: Encoding) -> Iterator[int]:
    """A first guess: on each observation, the action that is safe and nears the target in the most positions."""
    game = encoding.game
    if not game.targets[0]:
        return
    distance = game.distances[0].tolist()
    scores: dict[int, Counter[int]] = {}
    for position in game.positions:
        score = scores.setdefault(game.observation[position], Counter())
        for action, row in game.moves[position].items():
            nearer = min(distance[each] for each in row) < distance[position]
            score[action] += 3 if nearer else 1
    for seen, score in scores.items():
        for action, _ in score.most_common(1):
            first = encoding.use[seen, action]
            yield from range(first, first + encoding.nodes)


def _single_vertices(game: Game, nodes: int) -> Iterator[Cut]:
    """The cheapest cuts of all: no vertex may be a trap. In positive mode they are what makes a path go on."""
    for position in game.positions:
        for index, target in enumerate(game.targets[game.layer[position]]):
            if position not in target:
                yield from (Cut(index, [position * nodes + node]) for node in range(nodes))
                break


def refutation(game: Game, problem: Problem, cuts: Sequence[Cut]) -> Generator[int, None, list[str]]:
    """A DRUP proof from a fresh solver: those of long incremental runs do not pass checkers."""
    solver = Solver({"lucky": 0}, proof=True)
    yield from solver.add(Encoding(game, problem).with_cuts(cuts))
    if (yield from solver.solve()):
        raise InternalError(f"the formula for {problem.nodes} nodes was refuted once and satisfied once")
    return solver.proof()
