"""Collects the evidence for an answer. A certificate claims only what its evidence proves."""

from __future__ import annotations

import json
from contextlib import suppress

from synth.base._clock import FOREVER, Clock, OutOfTimeError
from synth.base._files import write_file
from synth.checking.certificates import FORMATS
from synth.checking.certificates._packed import pack
from synth.explicit._promises import PromiseSearch
from synth.model._answers import Decision, Solution
from synth.model._question import Question
from synth.search._board import Board
from synth.search._evidence import Data, Evidence, is_large, optimistic_eliminations
from synth.search._options import Options


def certify_solution(
    options: Options, board: Board, search: PromiseSearch | None, solution: Solution, clock: Clock
) -> Data:
    evidence: Data = {}
    lower = None
    if solution.controller:
        evidence["controller"] = solution.controller.to_json()
    if search and board.unwinnable:
        evidence |= _loss(board.question, search)
    elif not board.unwinnable:
        lower = 1
        if search and board.lower > 1:
            found = Evidence(board.question, search)
            if board.clique:
                evidence["eliminations"], evidence["clique"] = found.eliminations(), found.clique(board.clique)
                evidence |= found.table()
                lower = len(board.pins)
            with suppress(OutOfTimeError):
                # Under a time limit go up one size at a time, so that running out still leaves a proof.
                first = lower if clock.remaining < float("inf") else max(lower, board.lower - 1)
                for size in range(first, board.lower):
                    evidence["refutation"], lower = found.refutation(board, size, clock), size + 1
    weaker = lower != solution.lower_bound
    verdict = solution.verdict
    if verdict == "none-within-bound" and (lower or 0) <= (options.max_memory or 0):
        verdict = "unknown"
    note = None
    if weaker or verdict == "unknown" or (verdict == "winning" and not solution.minimal):
        note = (
            "A limit was reached first, so this certificate does not claim a minimum, only the bounds that it proves."
        )
    claim = {"verdict": verdict, "memory": solution.memory, "lower_bound": lower}
    return _write(options, board.question, claim, evidence, note, max_memory=options.max_memory)


def certify_decision(
    options: Options,
    question: Question,
    decision: Decision,
    search: PromiseSearch | None,
    optimistic: PromiseSearch | None,
) -> Data:
    evidence: Data = {"theorem": decision.theorem} if decision.theorem else {}
    if decision.controller:
        evidence["controller"] = decision.controller.to_json()
    if search and decision.finite_memory == "losing" and question.mode != "limit-sure":
        evidence |= _loss(question, search, decision.theorem)
    if optimistic and decision.theorem == "optimistic":
        evidence["optimistic_eliminations"] = optimistic_eliminations(question, FOREVER)
    claim = {
        "verdict": decision.verdict,
        "memory": decision.controller.nodes if decision.controller else None,
        "lower_bound": None if decision.verdict == "losing" else 1,
        "any_strategy": decision.any_strategy,
    }
    note = f"Nothing is claimed of what is unknown: {decision.reason}." if decision.any_strategy == "unknown" else None
    return _write(options, question, claim, evidence, note)


def certify_approximation(
    options: Options, question: Question, solution: Solution, theorem: str | None, epsilon: float
) -> Data:
    evidence: Data = {"theorem": theorem} if theorem and solution.verdict != "unknown" else {}
    if solution.controller:
        evidence["controller"] = solution.controller.to_json()
    claim = {"verdict": solution.verdict, "memory": solution.memory, "lower_bound": solution.lower_bound}
    note = f"Nothing is claimed: {solution.reason}." if solution.verdict == "unknown" else None
    return _write(options, question, claim, evidence, note, epsilon=epsilon)


def _loss(question: Question, search: PromiseSearch, theorem: str | None = None) -> Data:
    found = Evidence(question, search)
    return {"eliminations": found.eliminations(), **found.table(only_their_environments=theorem != "optimistic")}


def _write(
    options: Options, question: Question, claim: Data, evidence: Data, note: str | None, **bounds: object
) -> Data:
    objective = question.objective
    from_file = objective.formula is None and objective.hoa is not None
    asked = {
        "spec": objective.hoa if from_file else objective.spec,
        "mode": question.mode,
        "shape": question.shape,
        "pure": question.pure,
        "optimistic": question.pessimistic is not None,
        "automaton": None if from_file else objective.hoa,
        **bounds,
    }
    model, large = question.pessimistic or question.model, is_large(question)
    parts = {
        "format": FORMATS[large],
        "claim": claim,
        "note": note,
        "question": asked,
        "source": dict(options.source),
        **({"packed_model": pack(model)} if large else {"model": model.to_json()}),
        "evidence": evidence,
    }
    assert options.certificate is not None
    lines = (f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in parts.items())
    write_file(options.certificate, "{\n" + ",\n".join(lines) + "\n}\n")
    return claim
