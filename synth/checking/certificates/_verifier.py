"""Accepts a certificate only if its evidence proves exactly its claim. It uses no solver and none of the search."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

from synth.base._errors import InputError, SynthWarning, plural
from synth.base._files import FilePath, read_text
from synth.base._limits import Limits
from synth.checking._chain import Chain
from synth.checking._checker import Analysis, find_counterexample
from synth.checking.certificates import FORMATS, InvalidError
from synth.checking.certificates import _theorems as theorems
from synth.checking.certificates._clique import check_clique
from synth.checking.certificates._counting import check_count
from synth.checking.certificates._eliminations import Losers
from synth.checking.certificates._positions import integers, read_positions
from synth.checking.certificates._refutation import Refutation, check_refutation
from synth.checking.plain._arena import build_arena
from synth.checking.plain._game import Game, build_game
from synth.checking.plain._priorities import optimistic_arena
from synth.formats import _document as document
from synth.formats import _json_controller, _json_model
from synth.formats._document import DocumentError
from synth.model._choices import MODES, SHAPES
from synth.model._controller import Controller
from synth.model._model import Model, spelling
from synth.model._question import Question, ask
from synth.model.logic._spec import Spec

_VERDICTS = ("winning", "losing", "none-within-bound", "unknown")
_ASKED = ("spec", "mode", "shape", "pure", "optimistic", "max_memory", "epsilon")
_ANY_AUTOMATON = "HOA: v1 Start: 0 AP: 0 Acceptance: 0 t --BODY-- State: 0 [t] 0 --END--"
"""In place of a translation where only the names matter, so that no limit on translating passes for a missing name."""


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
        self.version = 1 + FORMATS.index(document.one_of(data.get("format"), FORMATS, ("format",)))
        self.claim = document.mapping(data.get("claim"), ("claim",))
        self.asked = document.mapping(data.get("question"), ("question",))
        self.evidence = document.mapping(data.get("evidence"), ("evidence",))
        self.source = document.mapping(data.get("source", {}), ("source",))
        self.note = None if data.get("note") is None else document.string(data["note"], ("note",))
        stored = self.asked.get("automaton")
        self._translation = None if stored is None else document.string(stored, ("question", "automaton"))
        self.limits = limits
        self.steps: list[str] = []
        self.refutation: Refutation | None = None
        self.failure: str | None = None
        self.model = self._model(data)
        self._approximate: Controller | None = None
        try:
            self.question = self._ask_of(self.model, self._translation)
            self._require_faithful()
            self._check()
        except InvalidError as error:
            self.failure = str(error)

    def _model(self, data: Mapping[str, Any]) -> Model:
        if self.version == 1 or "packed_model" not in data:
            with document.inside("model"):
                return _json_model.from_data(data.get("model"), self.limits)
        if "model" in data:
            raise DocumentError("a certificate holds either 'model' or 'packed_model'", ("model",))
        from synth.checking.certificates._packed import unpack

        with document.inside("packed_model"):
            return unpack(data["packed_model"], self.limits)

    def verification(self) -> Verification:
        return Verification(
            verdict="invalid" if self.failure else "valid",
            failure=self.failure,
            claim=self.claim,
            model=repr(self.model).strip("<>"),
            question={key: value for key, value in self.asked.items() if key in _ASKED},
            steps=self.steps,
            note=self.note,
        )

    def compare(self, model: Model) -> None:
        """Require that the claim holds for this model, with the objective read in its names."""
        from synth.checking.certificates._sameness import difference

        if self.failure:
            return
        try:
            given = self._ask_of(model, self._translation)
            if found := difference(self.question, given):
                raise InvalidError(f"model: the certificate is about another one ({found})")
            self.steps.append(
                "the certificate's model is the one given"
                + ", but the claim is about its strongly revealing version" * (given.pessimistic is not None)
            )
            if self._approximate:
                self._require_close(given, self._approximate)
        except InvalidError as error:
            self.failure = str(error)
        except InputError as error:
            if error.file != "SPEC":
                raise
            self.failure = f"model: the certificate is about another one (in the one given, {error.cause})"

    def missing_labels(self, model: Model, offered: Mapping[str, list[str]]) -> dict[str, list[str]]:
        """Those of the offered labels without which the objective has no meaning in this model.

        So none of them replaces a label, hides a state or a PRISM expression, or changes how a word is read.
        """
        states = set(model.states) if offered else set()
        needed = {name: own for name, own in offered.items() if all(spelling(state, states) for state in own)}
        for name in list(needed):
            others = {other: own for other, own in needed.items() if other != name}
            with suppress(InputError):
                self._ask_of(model.with_labels(others), _ANY_AUTOMATON)
                needed = others
        return needed

    def _ask_of(self, model: Model, translation: str | None) -> Question:
        """The certificate's question, in the names of this model."""
        asked = self.asked
        spec = document.string(asked.get("spec"), ("question", "spec"))
        with warnings.catch_warnings(action="ignore", category=SynthWarning):
            return ask(
                model,
                Spec(spec),
                document.one_of(asked.get("mode"), MODES, ("question", "mode")),
                document.one_of(asked.get("shape"), SHAPES, ("question", "shape")),
                document.boolean(asked.get("pure"), ("question", "pure")),
                self.limits,
                document.boolean(asked.get("optimistic"), ("question", "optimistic")),
                translation,
            )

    def _require_faithful(self) -> None:
        """Spot confirms a stored translation but our reader runs it, so both must be sure to read it alike."""
        objective = self.question.objective
        if objective.formula is not None and objective.hoa is not None:
            bare = re.sub(r'"(?:[^"\\]|\\.)*"', "", objective.hoa)
            if "/*" in bare or re.findall("--[A-Z]+--", bare) != ["--BODY--", "--END--"]:
                raise InvalidError("objective: the stored automaton must be a single one, without comments")
        if not objective.is_faithful():
            raise InvalidError("objective: the stored automaton does not accept exactly the formula")

    def _since_version_2(self, key: str) -> Any:
        return self.evidence.get(key) if self.version > 1 else None

    @cached_property
    def game(self) -> Game:
        """Perhaps of a part of the model only."""
        listed, places = self._since_version_2("places"), None
        if listed is not None:
            count = len(self.model.environments) * len(self.model.states)
            places = set(integers(listed, ("evidence", "places"), count))
            if self.question.mode != "almost-sure" or self.evidence.get("theorem") not in (None, *theorems.ON_PARTS):
                raise InvalidError("places: a part of the model shows nothing in this mode, or with this theorem")
            self.steps.append(f"the bounds are proved on {len(places)} of {plural(count, 'state')}, the rest being won")
        return build_game(build_arena(self.question, places=places), self.question.positive)

    @cached_property
    def losers(self) -> Losers:
        table = self._since_version_2("positions")
        if table is not None:
            table = read_positions(self.question.objective, self.game, table, ("evidence", "positions"))
        return self._replayed(Losers(self.game, self.version, table), "eliminations")

    def _replayed(self, losers: Losers, key: str) -> Losers:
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
        most = self.asked.get("max_memory")
        if most is not None and controller.nodes > document.integer(most, ("question", "max_memory")):
            raise InvalidError("controller: it has more nodes than the question allows")
        return controller

    def _require_win(self, controller: Controller) -> None:
        if counterexample := find_counterexample(self.question, controller):
            raise InvalidError(f"controller: it loses, since {counterexample.cause}")
        self.steps.append(f"the controller with {plural(controller.nodes, 'node')} wins")

    def _lower_bound(self) -> int:
        pins = []
        if "clique" in self.evidence:
            pins = check_clique(
                self.losers, self.question.shape == "moore", self.evidence["clique"], ("evidence", "clique")
            )
            self.steps.append(f"{len(pins)} forced belief supports conflict with each other")
        lower = max(1, len(pins))
        if (count := self._since_version_2("count")) is not None:
            needed = check_count(self.losers, self.question.shape == "moore", count, ("evidence", "count"))
            self.steps.append(f"the rules that end the runs from different starts need {plural(needed, 'node')}")
            lower = max(lower, needed)
        if "refutation" not in self.evidence:
            return lower
        found = check_refutation(
            self.question, self.game, pins, self.version, self.evidence["refutation"], ("evidence", "refutation")
        )
        self.refutation = found
        self.steps.append(f"a DRUP proof of {len(found.proof)} lines refutes the formula for size {found.nodes}")
        return max(lower, found.nodes + 1)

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
        return self._replayed(Losers(revealed, self.version), "optimistic_eliminations").start_is_lost()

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
            self._require_close(self.question, controller)
            self._approximate = controller
        elif controller:
            self._require_win(controller)
            verdict = "winning"
        return {"verdict": verdict, "lower_bound": None if verdict == "losing" else 1, "any_strategy": verdict}

    def _require_close(self, question: Question, controller: Controller) -> None:
        from synth.checking._quantities import Quantities

        epsilon = self.asked.get("epsilon")
        if not isinstance(epsilon, float) or not 0 < epsilon < 1:
            raise DocumentError("'epsilon' must be a number between 0 and 1", ("question", "epsilon"))
        risk = Quantities(Analysis(Chain(question, controller))).risk(epsilon)
        if risk.value - risk.error > epsilon:
            raise InvalidError(
                f"controller: it wins with probability {1 - risk.value:.6g}, which is below 1 - {epsilon}"
            )
        if not risk.value + risk.error <= epsilon:
            raise InvalidError(f"controller: floating point cannot show that its risk of losing is at most {epsilon}")
        self.steps.append(f"the controller wins with probability {1 - risk.value:.6g}")
