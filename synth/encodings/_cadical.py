"""Incremental CaDiCaL, solved in slices of conflicts so that time limits and Ctrl-C are seen between them."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping
from itertools import islice

import pysolvers
from pysat.solvers import Cadical195

from synth.encodings._bounded import Clause

_SLICE = 40_000


class Solver:
    """Its generators yield their work: roughly microseconds, but the same on every run."""

    def __init__(self, options: Mapping[str, int], proof: bool = False) -> None:
        self._solver = Cadical195(with_proof=proof)
        self._solver.configure(dict(options))
        self._budget = 100
        self._propagations = 0

    def add(self, clauses: Iterable[Clause]) -> Generator[int, None, None]:
        add, handle, clauses = pysolvers.cadical195_add_cl, self._solver.cadical, iter(clauses)
        while count := len([add(handle, clause) for clause in islice(clauses, 10_000)]):
            self._flush()
            yield 3 * count // 2

    def _flush(self) -> None:
        """python-sat never closes the C stream of a proof. What stayed in its buffer would later be written to
        whichever file has got its descriptor."""
        if self._solver.prfile:
            pysolvers.flushpr(self._solver.prfp)

    def solve(self) -> Generator[int, None, bool]:
        while True:
            self._solver.conf_budget(self._budget)
            # The 0 keeps python-sat from installing its SIGINT handler, which leaves the solver unusable.
            status = pysolvers.cadical195_solve_lim(self._solver.cadical, [], 0)
            self._flush()
            before, self._propagations = self._propagations, self._solver.accum_stats()["propagations"]
            work = (self._propagations - before) // 5 + self._solver.nof_clauses() // 20 + 50
            yield work
            if status:
                return bool(status > 0)
            self._budget = max(100, min(2 * self._budget, self._budget * 4 * _SLICE // work))

    def values(self) -> list[int]:
        values: list[int] = pysolvers.cadical195_model(self._solver.cadical) or []
        return values

    def proof(self) -> list[str]:
        lines: list[str] = self._solver.get_proof()
        return lines if lines[-1:] == ["0"] else [*lines, "0"]  # a conflict met while loading is not logged
