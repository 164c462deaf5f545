"""Accepts a certificate only if its evidence proves exactly its claim. It uses no solver and none of the search."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

from synth.base._errors import SynthWarning, plural
from synth.base._files import FilePath, read_text
from synth.base._limits import Limits
from synth.checking._chain import Chain
from synth.checking._checker import Analysis, check_controller
from synth.checking.certificates import FORMAT, InvalidError
from synth.checking.certificates import _theorems as theorems
from synth.checking.certificates._clique import check_clique
from synth.checking.certificates._eliminations import Losers
from synth.checking.certificates._refutation import Refutation, check_refutation
from synth.checking.plain._arena import build_arena
from synth.checking.plain._game import Game, build_game
from synth.checking.plain._priorities import optimistic_arena
from synth.formats import _document as document
from synth.formats import _json_controller, _json_model
from synth.formats._document import DocumentError
from synth.model._controller import Controller
from synth.model._model import Model
from synth.model._question import MODES, SHAPES, Question, ask

_VERDICTS = ("winning", "losing", "none-within-bound", "unknown")


@dataclass(frozen=True, kw_only=True)
class Verification:
    """The answer of `verify`, with what the claim is about."""

    verdict: Literal["valid", "invalid"]
    failure: str | None
    """The step that fails."""
    claim: Mapping[str, Any]
    model: str
    question: Mapping[str, Any]
    steps: list[str]
    """What was established, in order."""
    note: str | None

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "valid": self.verdict == "valid"}


def read_certificate(path: FilePath, limits: Limits) -> Verifier:
    """Checked while it is read, so that a malformed part is reported with its line."""
    return document.read_document(read_text(path, limits), os.fspath(path), limits, lambda data: Verifier(data, limits))


class Verifier:
    def __init__(self, data: Any, limits: Limits) -> None:
        data = document.mapping(data, ())
        document.one_of(data.get("format"), [FORMAT], ("format",))
        self.claim = document.mapping(data.get("claim"), ("claim",))
        self.asked = document.mapping(data.get("question"), ("question",))
        self.evidence = document.mapping(data.get("evidence"), ("evidence",))
        self.source = document.mapping(data.get("source", {}), ("source",))
        self.note = None if data.get("note") is None else document.string(data["note"], ("note",))
        self.limits = limits
        self.steps: list[str] = []
        self.refutation: Refutation | None = None
        self.failure: str | None = None
        with document.inside("model"):
            self.model = _json_model.from_data(data.get("model"), limits)
        try:
            self.question = self._question()
            self._check()
        except InvalidError as error:
            self.failure = str(error)

    def verification(self) -> Verification:
        return Verification(
            verdict="invalid" if self.failure else "valid",
            failure=self.failure,
            claim=self.claim,
            model=repr(self.model).strip("<>"),
            question={key: value for key, value in self.asked.items() if key != "automaton"},
            steps=self.steps,
            note=self.note,
        )

    def compare(self, model: Model) -> None:
        """Require that the certificate is about this model."""
        from synth.checking.certificates._sameness import difference

        if found := difference(self.model, model):
            self.failure = self.failure or f"model: the certificate is about another one ({found})"
        else:
            self.steps.append("the certificate's model is the one given")

    def _question(self) -> Question:
        asked = self.asked
        spec = document.string(asked.get("spec"), ("question", "spec"))
        stored = (
            None if asked.get("automaton") is None else document.string(asked["automaton"], ("question", "automaton"))
        )
        if spec.lower().removesuffix(".gz").endswith(".hoa") and not spec.lstrip().startswith("HOA:"):
            raise InvalidError("objective: it names a file, and a certificate must be self-contained")
        with warnings.catch_warnings(action="ignore", category=SynthWarning):
            question = ask(
                self.model,
                spec,
                document.one_of(asked.get("mode"), MODES, ("question", "mode")),
                document.one_of(asked.get("shape"), SHAPES, ("question", "shape")),
                document.boolean(asked.get("pure"), ("question", "pure")),
                self.limits,
                document.boolean(asked.get("optimistic"), ("question", "optimistic")),
                stored,
            )
        if not question.objective.is_faithful():
            raise InvalidError("objective: the stored automaton does not accept exactly the formula")
        return question

    @cached_property
    def game(self) -> Game:
        return build_game(build_arena(self.question), self.question.positive)

    @cached_property
    def losers(self) -> Losers:
        return self._replayed(self.game, "eliminations")

    def _replayed(self, game: Game, key: str) -> Losers:
        losers = Losers(game)
        if key in self.evidence:
            losers.replay(self.evidence[key], ("evidence", key))
        return losers

    def _check(self) -> None:
        claim = self.claim
        verdict = document.one_of(claim.get("verdict"), _VERDICTS, ("claim", "verdict"))
        controller = self._controller()
        if self.question.mode == "limit-sure":
            proved = self._value(controller)
        elif controller:
            self._require_win(controller)
            proved = {"verdict": "winning", "lower_bound": self._lower_bound(), "any_strategy": "winning"}
        elif verdict == "losing":
            proved = {"verdict": "losing", "lower_bound": None, "any_strategy": self._loss()}
        else:
            lower, most = self._lower_bound(), self.asked.get("max_memory")
            beyond = most is not None and lower > document.integer(most, ("question", "max_memory"))
            proved = {
                "verdict": "none-within-bound" if beyond else "unknown",
                "lower_bound": lower,
                "any_strategy": "unknown",
            }
        proved["memory"] = controller.nodes if controller else None
        proved["minimal"] = controller is not None and proved["memory"] == proved["lower_bound"]
        for key in {"verdict": None, "memory": None, "lower_bound": None, **claim}:
            if key not in proved:
                raise DocumentError(f"the claim has the unknown part '{key}'", ("claim", key))
            if repr(claim.get(key, "missing")) != repr(proved[key]):
                raise InvalidError(f"claim: it says {key} is {claim.get(key)}, but the evidence proves {proved[key]}")

    def _controller(self) -> Controller | None:
        if "controller" not in self.evidence:
            return None
        with document.inside("evidence", "controller"):
            controller = _json_controller.from_data(self.evidence["controller"], self.limits)
        if controller.shape != self.question.shape or (self.question.pure and not controller.pure):
            raise InvalidError("controller: it is not of the class that the question asks for")
        return controller

    def _require_win(self, controller: Controller) -> None:
        if counterexample := check_controller(self.question, controller).counterexample:
            raise InvalidError(f"controller: it loses, since {counterexample.cause}")
        self.steps.append(f"the controller with {plural(controller.nodes, 'node')} wins")

    def _lower_bound(self) -> int:
        pins = []
        if "clique" in self.evidence:
            pins = check_clique(
                self.losers, self.question.shape == "moore", self.evidence["clique"], ("evidence", "clique")
            )
            self.steps.append(f"{len(pins)} forced belief supports conflict with each other")
        if "refutation" not in self.evidence:
            return max(1, len(pins))
        found = check_refutation(
            self.question, self.game, pins, self.evidence["refutation"], ("evidence", "refutation")
        )
        self.refutation = found
        self.steps.append(f"a DRUP proof of {len(found.proof)} lines refutes the formula for size {found.nodes}")
        return found.nodes + 1

    def _loss(self) -> str:
        """Requires that no finite-memory controller wins, and returns what follows for any strategy."""
        if not self.losers.start_is_lost():
            raise InvalidError("eliminations: they do not reach the start, so a controller may exist")
        self.steps.append("no finite-memory controller wins")
        if "theorem" not in self.evidence:
            return "unknown"
        name = document.one_of(
            self.evidence["theorem"], [*theorems.ON_STRATEGIES, "optimistic"], ("evidence", "theorem")
        )
        optimistic = theorems.Theorem(theorems.OPTIMISTIC, self._optimism_loses)
        return self._conclude(name, theorems.ON_STRATEGIES.get(name, optimistic))

    def _optimism_loses(self, question: Question, game: Game) -> bool:
        if game.positive:
            return False
        revealed = build_game(optimistic_arena(game.arena, self.limits), False)
        return self._replayed(revealed, "optimistic_eliminations").start_is_lost()

    def _conclude(self, name: str, theorem: theorems.Theorem) -> str:
        if not theorem.applies(self.question, self.game):
            raise InvalidError(f"theorem '{name}': its conditions do not hold for this model and objective")
        self.steps.append(theorem.statement)
        return theorem.verdict

    def _value(self, controller: Controller | None) -> dict[str, Any]:
        verdict = "unknown"
        if self.game.arena.cases:
            raise InvalidError("objective: value 1 is defined here for reachability only")
        if self.evidence.get("theorem") is not None:
            name = document.one_of(self.evidence["theorem"], list(theorems.ON_VALUES), ("evidence", "theorem"))
            verdict = self._conclude(name, theorems.ON_VALUES[name])
        if controller and verdict == "winning":
            self._require_close(controller)
        elif controller:
            self._require_win(controller)
            verdict = "winning"
        return {"verdict": verdict, "lower_bound": None if verdict == "losing" else 1, "any_strategy": verdict}

    def _require_close(self, controller: Controller) -> None:
        from synth.checking._quantities import winning_probability

        epsilon = self.asked.get("epsilon")
        if not isinstance(epsilon, float):
            raise DocumentError("'epsilon' must be a number between 0 and 1", ("question", "epsilon"))
        probability = winning_probability(Analysis(Chain(self.question, controller)))
        if not probability >= 1 - epsilon:
            raise InvalidError(f"controller: it wins with probability {probability:.6g}, which is below 1 - {epsilon}")
        self.steps.append(f"the controller wins with probability {probability:.6g}")
