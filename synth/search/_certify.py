"""Collects the evidence for an answer. A certificate claims only what its evidence proves."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from synth.arena._game import Game
from synth.base._clock import Clock, OutOfTimeError
from synth.base._errors import InternalError
from synth.base._files import write_file
from synth.base._graphs import Numbering
from synth.base._steps import finish
from synth.checking.certificates import FORMAT
from synth.encodings import _cuts
from synth.encodings._bounded import Problem
from synth.encodings._idling import without_idling
from synth.explicit._promises import PromiseSearch
from synth.model._answers import Decision, Solution
from synth.model._question import Question
from synth.search._board import Board
from synth.search._options import Options

Data = dict[str, Any]


def certify_solution(
    options: Options, board: Board, search: PromiseSearch | None, solution: Solution, clock: Clock
) -> Data:
    evidence: Data = {}
    lower = None
    if solution.controller:
        evidence["controller"] = solution.controller.to_json()
    if search and (board.unwinnable or board.clique):
        evidence["eliminations"] = _eliminations(search)
    if not board.unwinnable:
        lower = max(1, len(board.pins))
        if board.clique:
            forced = [each._asdict() for each in board.clique.forced]
            evidence["clique"] = {"forced": forced, "members": board.clique.members}
        with suppress(OutOfTimeError):
            # Under a time limit go up one size at a time, so that running out still leaves a proof.
            for size in range(lower if clock.remaining < float("inf") else max(lower, board.lower - 1), board.lower):
                assert search is not None
                evidence["refutation"], lower = _refutation(board, search.game, size, clock), size + 1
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
        evidence["eliminations"] = _eliminations(search)
    if optimistic and decision.theorem == "optimistic":
        evidence["optimistic_eliminations"] = _eliminations(optimistic)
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


def _eliminations(search: PromiseSearch) -> Data:
    supports: Numbering[int] = Numbering()
    steps = [
        {"target": target, "entries": [[supports[support], member] for support, member in entries]}
        for entries, target in search.supports.eliminations
    ]
    return {"supports": [search.supports.positions(support) for support in supports], "steps": steps}


def _refutation(board: Board, game: Game, size: int, clock: Clock) -> Data:
    """Whichever engine found the bound, the proof is of the formula with cuts."""
    question = board.question
    found = board.refuted if board.refuted and board.refuted.problem.nodes >= size else None
    problem = Problem(size, question.shape == "moore", found.problem.pure if found else question.pure, board.pins)
    idle_free = bool(found and found.idle_free)
    game = without_idling(game) if idle_free else game
    cuts = found.cuts if found and found.problem == problem else None
    if cuts is None:
        controller, cuts = finish(_cuts.attempt(game, problem), clock)
        if controller or cuts is None:
            raise InternalError(
                f"algorithms disagree: SAT wins with {size} nodes, yet {board.lower} were said to be needed"
            )
    return {
        "nodes": size,
        "symmetry": ["pin-clique"] * bool(board.pins) + ["no-idling"] * idle_free + ["order-by-first-use"],
        "pure": problem.pure,
        "cuts": [cut._asdict() for cut in cuts],
        "proof": finish(_cuts.refutation(game, problem, cuts), clock),
    }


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
    parts = {
        "format": FORMAT,
        "claim": claim,
        "note": note,
        "question": asked,
        "source": dict(options.source),
        "model": (question.pessimistic or question.model).to_json(),
        "evidence": evidence,
    }
    assert options.certificate is not None
    lines = (f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in parts.items())
    write_file(options.certificate, "{\n" + ",\n".join(lines) + "\n}\n")
    return claim
