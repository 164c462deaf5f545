"""SMT with ranks: reachability as difference constraints, solved by Z3.

On top of the clauses of `_bounded`, each vertex has an integer rank for each target of its layer. A vertex that holds
and is not at the target is promised, or has a choice that leads to `WIN` or to a vertex of lower rank that holds.
Ranks cannot fall for ever, so the target is in reach; and where it is, the distances are such ranks.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, cycle, islice, repeat

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._clock import Clock
from synth.base._errors import InternalError
from synth.encodings._bounded import Encoding, Problem
from synth.encodings._candidate import Attempt, Candidate, Outcome

_MOST_DENSE_RANKS = 1_500
_DENSE_HEAD_START = 20
_SLICE = 3_000_000
"""Conflicts times variables. Z3 loses some progress between slices, so they are as long as Ctrl-C can bear."""


def script(encoding: Encoding) -> Iterator[str]:
    """The declarations and assertions, in SMT-LIB (logic QF_IDL). As text they load ten times faster."""
    declared = 0
    for clause in encoding.clauses():
        while declared < encoding.variables:
            declared += 1
            yield f"(declare-const b{declared} Bool)"
        yield f"(assert {_any([f'b{each}' if each > 0 else f'(not b{-each})' for each in clause])})"
    yield from (f"(declare-const b{each} Bool)" for each in range(declared + 1, encoding.variables + 1))
    game, k = encoding.game, encoding.nodes
    for position in game.positions:
        for index in range(len(game.targets[game.layer[position]])):
            yield from (f"(declare-const r{index}_{position * k + node} Int)" for node in range(k))
    for index, vertex, at_target in encoding.duties():
        if at_target:
            continue
        ways = [f"b{each}" for each in encoding.promised(vertex)]
        for choice, following, row in encoding.choices(vertex):
            if row[0] == WIN:
                ways.append(f"b{choice}")
                continue
            targets = [position * k + following for position in row]
            lower = [f"(and b{each + 1} (< r{index}_{each} r{index}_{vertex}))" for each in targets if each != vertex]
            ways += [f"(and b{choice} {_any(lower)})"] if lower else []
        yield f"(assert (=> b{vertex + 1} {_any(ways)}))"


def _any(terms: list[str]) -> str:
    return f"(or {' '.join(terms)})" if len(terms) > 1 else terms[0] if terms else "false"


def attempt(game: Game, problem: Problem, clock: Clock) -> Attempt:
    """Z3 has two difference-logic solvers. The dense one is usually much faster, but takes quadratic space and now
    and then stalls where the sparse one does not. So the sparse one joins in after a while."""
    sparse = _solve(game, problem, clock, dense=False)
    if len(game.positions) * problem.nodes * max(map(len, game.targets)) > _MOST_DENSE_RANKS:
        return (yield from sparse)
    dense = _solve(game, problem, clock, dense=True)
    turns = chain(repeat(dense, _DENSE_HEAD_START), cycle((sparse, dense)))
    while True:
        try:
            work = next(next(turns))
        except StopIteration as done:
            outcome: Outcome = done.value
            return outcome
        yield work


def _solve(game: Game, problem: Problem, clock: Clock, dense: bool) -> Attempt:
    import z3

    context = z3.Context()
    solver = z3.SimpleSolver(ctx=context)
    solver.set("auto_config", False, "relevancy", 0, "arith.solver", 3 if dense else 1)
    solver.set("ctrl_c", False)  # it would swallow the signal; Python sees it between slices
    encoding = Encoding(game, problem)
    lines = script(encoding)
    while chunk := list(islice(lines, 2_000)):
        solver.from_string("\n".join(chunk))
        yield 25 * len(chunk)
    conflicts = 200
    while True:
        solver.set("max_conflicts", conflicts)
        solver.set("timeout", int(min(clock.remaining * 1000 + 1, 2**32 - 1)))
        status = solver.check()
        if status == z3.unsat:
            return Outcome(None)
        if status == z3.sat:
            break
        reason = solver.reason_unknown()
        if "memory" in reason or "memout" in reason:
            raise MemoryError
        if "conflicts" not in reason and "timeout" not in reason and "canceled" not in reason:
            raise InternalError(f"Z3 gave up: {reason}")
        yield conflicts * (100 + encoding.variables // 50)
        conflicts = min(conflicts + conflicts // 4, max(1_500, _SLICE // (encoding.variables + 100)))
    values = [-1] * encoding.variables
    for words in map(str.split, solver.model().sexpr().replace(")", " ").split("(define-fun")):
        if words and words[-1] == "true":
            values[int(words[0][1:]) - 1] = 1
    return Outcome(Candidate(encoding, values).controller())
