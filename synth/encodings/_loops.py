"""Reachability as a least fixpoint, solved by clasp, the answer-set solver inside clingo.

On top of the clauses of `_bounded`, an atom for each vertex and target is *derived* if the vertex holds and is at the
target, is promised, or has a choice into `WIN` or into a vertex whose atom is derived. Every vertex that holds must be
derived. The loop formulas that clasp learns are the cuts of `_cuts`, but it finds them on partial assignments and in
native code. It writes no proofs, so a bound that goes into a certificate is proved again with cuts.
"""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Generator, Iterator, Sequence
from itertools import islice

from synth.arena._game import Game
from synth.arena._mdp import WIN, Row
from synth.encodings._bounded import Encoding, Problem
from synth.encodings._candidate import Attempt, Candidate, Outcome

_SLICE = 250_000


def _program(encoding: Encoding) -> Iterator[str]:
    """In clingo's intermediate format: `1 0 HEAD 0 BODY` is a rule, `1 1 HEAD 0 0` a free choice."""
    for clause in encoding.clauses():
        yield f"1 0 0 0 {len(clause)} {' '.join([str(-literal) for literal in clause])}".rstrip()
    game, k = encoding.game, encoding.nodes
    absent = set(range(len(game.moves))).difference(game.positions)
    free = [each for each in range(1, encoding.variables + 1) if (each - 1) // k not in absent]
    yield " ".join(map(str, [1, 1, len(free), *free, 0, 0]))
    derived = [encoding.fresh(len(game.moves) * k) for _ in range(max(map(len, game.targets)))]
    relays: dict[tuple[int, Row], int] = {}
    for index, vertex, at_target in encoding.duties():
        first = derived[index]
        head = f"1 0 1 {first + vertex} 0"
        yield f"1 0 0 0 2 {vertex + 1} {-first - vertex}"
        if at_target:
            yield f"{head} 1 {vertex + 1}"
            continue
        yield from (f"{head} 2 {vertex + 1} {promised}" for promised in encoding.promised(vertex))
        for choice, following, row in encoding.choices(vertex):
            if row[0] == WIN:
                yield f"{head} 2 {vertex + 1} {choice}"
            elif len(row) == 1:
                yield f"{head} 3 {vertex + 1} {choice} {first + row[0] * k + following}"
            else:
                if (index, row) not in relays:
                    relay = relays[index, row] = encoding.fresh(k)
                    yield from (f"1 0 1 {relay + n} 0 1 {first + each * k + n}" for each in row for n in range(k))
                yield f"{head} 3 {vertex + 1} {choice} {relays[index, row] + following}"


class Program:
    """One problem, ready to be solved any number of times."""

    def __init__(self, game: Game, problem: Problem) -> None:
        self.encoding = Encoding(game, problem)
        self._wanted = self.encoding.variables
        self._text: list[str] = []
        self._size = 0

    def build(self) -> Generator[int, None, None]:
        lines = _program(self.encoding)
        while chunk := list(islice(lines, 5_000)):
            self._text.append("\n".join(chunk) + "\n")
            self._size += len(chunk)
            yield 2 * len(chunk)

    def solve(
        self, first: Sequence[int] = (), seed: int = 0, most_conflicts: float = math.inf
    ) -> Generator[int, None, Outcome | None]:
        """None if the conflicts run out. The variables in `first` are tried before any other, and as true."""
        import clingo

        options = ["--configuration=trendy", "--sat-prepro=no", "--warn=none", f"--seed={seed}"]
        control = clingo.Control([*options, *(["--heuristic=Domain", "--rand-freq=0.002"] if first else [])])
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "program.aspif")
            with open(path, "w", encoding="ascii") as stream:
                stream.writelines(["asp 1 0 0 incremental\n", *self._text, *(f"7 4 {v} 1 1 0\n" for v in first), "0\n"])
            control.load_aspif([path])
        yield 3 * self._size + 1_000
        cost, conflicts = 40 + self._size // 300, 100
        while most_conflicts > 0:
            control.configuration.solve.solve_limit = str(conflicts)  # type: ignore[union-attr]
            with control.solve(yield_=True) as handle:
                for model in handle:
                    values = [1 if model.is_true(variable) else -1 for variable in range(1, self._wanted + 1)]
                    return Outcome(Candidate(self.encoding, values).controller())
                if handle.get().unsatisfiable:
                    return Outcome(None)
            yield conflicts * cost + self._size
            most_conflicts -= conflicts
            conflicts = min(2 * conflicts, max(200, _SLICE // cost))
        return None


def attempt(game: Game, problem: Problem) -> Attempt:
    program = Program(game, problem)
    yield from program.build()
    outcome = yield from program.solve()
    assert outcome is not None
    return outcome
