"""The bounded problem in the standard formats of other solvers."""

from __future__ import annotations

from collections.abc import Sequence

from synth.encodings._bounded import Clause


def dimacs(variables: int, clauses: Sequence[Clause], nodes: int) -> str:
    head = f"c satisfiable exactly if some controller of size {nodes} wins\np cnf {variables} {len(clauses)}\n"
    return head + "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)


def drup(proof: Sequence[str]) -> str:
    return "\n".join(proof) + "\n"


def smt_lib(assertions: Sequence[str], nodes: int) -> str:
    head = f"; satisfiable exactly if some controller of size {nodes} wins\n(set-logic QF_IDL)\n"
    return head + "\n".join(assertions) + "\n(check-sat)\n"
