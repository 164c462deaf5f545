"""Collects the evidence for an answer. A certificate claims only what its evidence proves."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from dataclasses import replace

from synth.base._clock import FOREVER, Clock, OutOfTimeError
from synth.base._files import write_file
from synth.checking.certificates import FORMATS
from synth.checking.certificates._packed import pack
from synth.explicit._promises import PromiseSearch
from synth.model._answers import OUT_OF_TIME, Decision, Solution
from synth.model._controller import Controller
from synth.model._model import is_family
from synth.model._question import Question
from synth.search._board import Board
from synth.search._evidence import Data, Evidence, is_large, optimistic_evidence
from synth.search._options import Options

_PROVING_SHARE = 0.85
"""Of the time that is left. The rest is for turning the proof into text."""
_PLAIN_PROPERTY = re.compile(r'P(>=1|>0) *\[ *([FG]|!?"\w+" +U) +!?"\w+" *\]')


def certify_solution(
    options: Options, board: Board, search: PromiseSearch | None, solution: Solution, clock: Clock
) -> Data:
    file, lower = _File(options, board.question, solution.controller, max_memory=options.max_memory), None
    if search and board.unwinnable:
        file.add_eliminations(Evidence(board.question, search))
    elif not board.unwinnable:
        lower = 1
        if search and board.lower > 1:
            found = Evidence(board.question, search)
            if board.clique:
                file.evidence["clique"], lower = found.clique(board.clique), len(board.pins)
                file.add_eliminations(found)
            if (count := board.count) and count.nodes > lower:
                file.evidence |= {"count": found.count(count.starts, count.nodes), **found.table(), "places": None}
                lower = count.nodes
            # Under a time limit go up one size at a time, so that running out still leaves a proof.
            first = lower if clock.remaining < float("inf") else max(lower, board.lower - 1)
            proving = clock.part(_PROVING_SHARE)
            with suppress(OutOfTimeError, MemoryError):
                for size in range(first, board.lower):
                    proving.check()
                    file.evidence |= found.refutation(board, size, proving)
                    lower = size + 1
    weaker = lower != solution.lower_bound
    verdict = solution.verdict
    if verdict == "none-within-bound" and (lower or 0) <= (options.max_memory or 0):
        verdict = "unknown"
    note = None
    if weaker or verdict == "unknown" or (verdict == "winning" and not solution.minimal):
        cause = "This" if options.nodes else "A limit was reached first, so this"
        note = f"{cause} certificate does not claim a minimum, only the bounds that it proves."
    claim = {"verdict": verdict, "memory": solution.memory, "lower_bound": lower}
    return file.write(claim, note)


def certify_decision(
    options: Options,
    question: Question,
    decision: Decision,
    search: PromiseSearch | None,
    optimistic: PromiseSearch | None,
    clock: Clock = FOREVER,
) -> Data:
    file = _File(options, question, decision.controller)
    if search and decision.finite_memory == "losing" and question.mode != "limit-sure":
        file.add_eliminations(Evidence(question, search))
    if optimistic and decision.theorem == "optimistic":
        try:
            file.add_eliminations(optimistic_evidence(question, clock.part(_PROVING_SHARE)), "optimistic_eliminations")
        except OutOfTimeError:
            decision = replace(decision, any_strategy="unknown", theorem=None, reason=OUT_OF_TIME)
    file.evidence["theorem"] = decision.theorem
    claim = {
        "verdict": decision.verdict,
        "memory": decision.controller.nodes if decision.controller else None,
        "lower_bound": None if decision.verdict == "losing" else 1,
        "any_strategy": decision.any_strategy,
    }
    note = f"Nothing is claimed of what is unknown: {decision.reason}." if decision.any_strategy == "unknown" else None
    return file.write(claim, note)


def certify_approximation(
    options: Options, question: Question, solution: Solution, theorem: str | None, epsilon: float
) -> Data:
    file = _File(options, question, solution.controller, epsilon=epsilon)
    file.evidence["theorem"] = theorem if solution.verdict != "unknown" else None
    claim = {"verdict": solution.verdict, "memory": solution.memory, "lower_bound": solution.lower_bound}
    note = f"Nothing is claimed: {solution.reason}." if solution.verdict == "unknown" else None
    return file.write(claim, note)


class _File:
    """The model and the controller are turned into text first, so that little is left to do when time runs out."""

    def __init__(self, options: Options, question: Question, controller: Controller | None, **bounds: object) -> None:
        assert options.certificate is not None
        self._path, objective = options.certificate, question.objective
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
        stored = {"packed_model": pack(model)} if large else {"model": model.to_json()}
        self._question = _members({"question": asked, "source": dict(options.source), **stored})
        self._controller = _members({"controller": controller.to_json()}) if controller else []
        self._version_2 = large or not _fits_version_1(question)
        self.evidence: Data = {}
        """Parts that are None are left out."""

    def add_eliminations(self, found: Evidence, key: str = "eliminations") -> None:
        self.evidence[key] = found.eliminations()
        if key == "eliminations":
            self.evidence |= {**found.table(), "places": found.places()}
        self._version_2 |= not found.fits_version_1

    def write(self, claim: Data, note: str | None) -> Data:
        newer = self.evidence.get("count") or {"within", "gates"}.intersection(self.evidence.get("refutation", ()))
        version = FORMATS[self._version_2 or bool(newer)]
        evidence = self._controller + _members({key: part for key, part in self.evidence.items() if part is not None})
        lines = [*_members({"format": version, "claim": claim, "note": note}), *self._question]
        write_file(self._path, "{\n" + ",\n".join(lines) + ',\n"evidence": {' + ",".join(evidence) + "}\n}\n")
        return claim


def _members(parts: Data) -> list[str]:
    return [f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in parts.items()]


def _fits_version_1(question: Question) -> bool:
    """Its readers know no families of POMDPs, and may read a PRISM property or a user's automaton in another way."""
    model, objective = question.pessimistic or question.model, question.objective
    if is_family(model) and not model.multi_environment:
        return False
    if objective.formula is None:
        return objective.hoa is None
    return objective.mode is None or _PLAIN_PROPERTY.fullmatch(objective.spec) is not None
