"""`crosscheck`, on one question or on many random ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from synth.base._clock import Clock
from synth.base._limits import DEFAULT_LIMITS
from synth.comparison._instances import FAMILIES, Instance, random_instance
from synth.comparison._opinions import Opinion, OwnAlgorithm, contradiction, gather
from synth.comparison._shrinking import shrink
from synth.formats._json_model import from_data
from synth.model._choices import Mode, Shape, require_choice
from synth.model._model import Model
from synth.model._question import Question

_SECONDS_ON_RANDOM = 1.0
_LARGEST_ON_RANDOM = 3
_SHRINKING_SECONDS = 120


@dataclass(frozen=True, kw_only=True)
class Disagreement:
    """The question, with its model shrunk."""

    cause: str
    model: Model
    spec: str
    mode: Mode
    shape: Shape
    pure: bool


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The answer of `crosscheck`."""

    verdict: Literal["agreed", "disagreed"]
    instances: int
    opinions: Sequence[Opinion] = ()
    """On the one question asked, or on the one that the algorithms disagree on."""
    tally: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """For each algorithm, the `winning` and `losing` instances that it met, and on how many it had `no_verdict`."""
    disagreement: Disagreement | None = None

    def to_json(self) -> dict[str, Any]:
        found = self.disagreement
        return {
            "verdict": self.verdict,
            "agreed": self.verdict == "agreed",
            "instances": self.instances,
            "opinions": [asdict(opinion) for opinion in self.opinions],
            "tally": self.tally,
            "disagreement": found and {**vars(found), "model": found.model.to_json()},
        }


def compare(question: Question, own: Mapping[str, OwnAlgorithm], seconds: float, largest: int | None) -> Comparison:
    opinions = gather(question, own, seconds, largest)
    if cause := contradiction(opinions):
        model = question.pessimistic or question.model
        instance = Instance(model.to_json(), question.objective.spec, question.mode, question.shape, question.pure)
        found, opinions = _shrunk(instance, cause, opinions, lambda each: gather(each, own, seconds, largest))
        return Comparison(verdict="disagreed", instances=1, opinions=opinions, disagreement=found)
    return Comparison(verdict="agreed", instances=1, opinions=opinions)


def compare_random(
    count: int, seed: int, family: str | None, own: Mapping[str, OwnAlgorithm], progress: Callable[[int], None] | None
) -> Comparison:
    """Stops at the first disagreement."""
    if family is not None:
        require_choice("family", family, tuple(FAMILIES))

    def opinions_on(question: Question) -> list[Opinion]:
        return gather(question, own, _SECONDS_ON_RANDOM, _LARGEST_ON_RANDOM)

    tally: dict[str, dict[str, int]] = {}
    for number in range(count):
        instance = random_instance(seed, number, family)
        opinions = opinions_on(instance.question())
        if cause := contradiction(opinions):
            found, opinions = _shrunk(instance, cause, opinions, opinions_on)
            return Comparison(
                verdict="disagreed", instances=number + 1, opinions=opinions, tally=tally, disagreement=found
            )
        _count(opinions, tally)
        if progress:
            progress(number + 1)
    return Comparison(verdict="agreed", instances=count, tally=tally)


def _count(opinions: Sequence[Opinion], tally: dict[str, dict[str, int]]) -> None:
    """A one-sided algorithm has no verdict on half of what it meets, so instances count by what all agree on."""
    agreed = next((each.finite_memory for each in opinions if each.finite_memory != "unknown"), "unknown")
    for opinion in opinions:
        own = opinion.value_one if opinion.algorithm == "knowledge-game" else opinion.finite_memory
        counts = tally.setdefault(opinion.algorithm, {"winning": 0, "losing": 0, "no_verdict": 0})
        counts["no_verdict"] += own == "unknown"
        if (verdict := agreed if own == "unknown" else own) != "unknown":
            counts[verdict] += 1


def _shrunk(
    instance: Instance, cause: str, opinions: list[Opinion], opinions_on: Callable[[Question], list[Opinion]]
) -> tuple[Disagreement, list[Opinion]]:
    def disagrees(candidate: Instance) -> bool:
        nonlocal cause, opinions
        found = opinions_on(candidate.question())
        if still := contradiction(found):
            cause, opinions = still, found
        return bool(still)

    data, spec, mode, shape, pure = shrink(instance, disagrees, Clock(_SHRINKING_SECONDS))
    model = from_data(data, DEFAULT_LIMITS)
    return Disagreement(cause=cause, model=model, spec=spec, mode=mode, shape=shape, pure=pure), opinions
