"""One `solve` or `decide`, from the name of a file to the answer."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from synth.base._clock import Clock
from synth.base._errors import InputError, SynthWarning
from synth.base._files import read_bytes
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.base._native import meanwhile
from synth.formats._registry import model_from_bytes
from synth.formats.prism._properties import chosen_property
from synth.model._answers import Decision, Solution, undecided
from synth.model._choices import Mode, Parity, Shape
from synth.model.logic._spec import Spec
from synth.search._options import Options

if TYPE_CHECKING:
    from synth.model._model import Model
    from synth.model._question import Question

Answer = Solution | Decision


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelFile:
    path: str
    constants: Mapping[str, str] = field(default_factory=dict)
    environments: Mapping[str, range] = field(default_factory=dict)
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    parity: Parity | None = None
    limits: Limits = DEFAULT_LIMITS
    content: bytes | None = None
    """Given where the file cannot be opened, as on another machine."""
    property_constants: Mapping[str, str] = field(default_factory=dict)
    """Those that were given with the model's own, but belong to the property file."""

    def with_property(self, written: Spec, choice: str | int | None) -> tuple[ModelFile, Spec]:
        """This file with only its own constants, and the chosen property with the others written out."""
        spec, left = chosen_property(written, choice, self.constants, self.limits)
        used = {name: value for name, value in self.constants.items() if name not in left}
        return replace(self, constants=left, property_constants=used), spec

    def load(self) -> Model:
        data = read_bytes(self.path, self.limits) if self.content is None else self.content
        model = model_from_bytes(data, self.path, self.limits, self.constants, self.environments)
        try:
            model = model.with_labels(self.labels) if self.labels else model
        except InputError as error:
            raise InputError(error.cause, self.path) from None
        return replace(model, parity=self.parity) if self.parity else model

    def recipe(self) -> dict[str, Any]:
        """The options that made the model from its file, as they are typed."""
        others = [f"{name}={value}" for name, value in self.property_constants.items()]
        return {
            "const": [f"{name}={value}" for name, value in self.constants.items()],
            "environments": [f"{name}={each[0]}..{each[-1]}" for name, each in self.environments.items()],
            "label": {name: list(states) for name, states in self.labels.items()},
            "parity": self.parity,
            **({"property_const": others} if others else {}),
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Job:
    model: ModelFile
    spec: Spec
    mode: Mode | None = None
    shape: Shape = "mealy"
    pure: bool = False
    optimistic: bool = False
    minimise: bool = True
    """`solve` rather than `decide`."""
    options: Options = field(default_factory=Options)
    timeout: float | None = None
    memory_limit: int | None = None

    def question(self) -> Question:
        model = self.model.load()  # first, since Storm gets its head start only while NumPy is still to be imported
        from synth.model._question import ask

        return ask(model, self.spec, self.mode, self.shape, self.pure, self.model.limits, self.optimistic)

    def run(self, clock: Clock, progress: Callable[[Answer], None] | None = None) -> Answer:
        with meanwhile(partial(import_search, self.minimise), partial(import_module, "scipy.sparse.csgraph")):
            question, options = self.question(), replace(self.options, source=self.model.recipe())
        if self.minimise:
            from synth.search._solve import solve_question

            return solve_question(question, options, clock, progress)
        from synth.search._decide import decide_question

        if options.max_memory and (options.algorithm or not question.may_need_a_coin):
            doubt = "--max-memory has no effect here: decide answers for controllers of any size; solve can bound it"
            warnings.warn(doubt, SynthWarning, stacklevel=2)
        return decide_question(question, options, clock, progress)

    def cut_short(self, latest: Answer | None, why: str) -> Answer:
        """The answer when the run is stopped from outside, given the last that it reported."""
        mode = self.mode or "almost-sure"
        if latest is not None:
            return latest._cut_short(why)
        if self.minimise:
            return Solution(verdict="unknown", reason=why, mode=mode, shape=self.shape, pure=self.pure)
        return undecided(mode, why)


def import_search(minimise: bool) -> None:
    """For a small model this takes longer than the search itself."""
    for name in ("search._solve", "search.tuning._quicken", "encodings._cuts") if minimise else ("search._decide",):
        import_module(f"synth.{name}")
