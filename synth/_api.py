"""The public functions that put a question together. `synth/__init__.py` lists the whole API."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from synth.base._clock import Clock
from synth.base._errors import InputError
from synth.base._files import FilePath, write_file
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.explicit._registry import DEFAULT_CACHE_SIZE
from synth.formats import _document, _json_model, _registry
from synth.formats.prism._properties import read_spec
from synth.model._answers import Decision, Solution
from synth.model._choices import Mode, Shape
from synth.model._controller import Controller
from synth.model._model import Model
from synth.model._question import ask
from synth.search._options import Engine, Options

if TYPE_CHECKING:
    from synth.checking.certificates._verifier import Verification
    from synth.comparison._crosscheck import Comparison
    from synth.comparison._opinions import OwnAlgorithm
    from synth.deploy._simulation import Simulation
    from synth.model._runs import Check
    from synth.model._tradeoff import Tradeoff


def build_model(data: Mapping[str, Any], *, limits: Limits = DEFAULT_LIMITS) -> Model:
    """A model from Python dictionaries and lists, in the form of a JSON model file."""
    try:
        return _json_model.from_data(data, limits, "the model")
    except InputError as error:
        raise InputError(error.cause) from None


def save_model(model: Model, path: FilePath) -> list[str]:
    """Write `.json`, `.pomdp`, `.drn` or `.umb`. Returns what the format could not hold."""
    text, notes = _registry.model_text(model, path)
    write_file(path, text)
    return notes


def save_controller(controller: Controller, path: FilePath) -> None:
    """Write the controller as JSON."""
    write_file(path, _document.dumps(controller.to_json()))


def solve(
    model: Model,
    spec: str | FilePath,
    *,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    mode: Mode | None = None,
    controller: Shape = "mealy",
    pure: bool = False,
    optimistic: bool = False,
    engine: Engine = "auto",
    max_memory: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    epsilon: float | None = None,
    tune: float | None = None,
    nodes: int | None = None,
    certificate: FilePath | None = None,
    progress: Callable[[Solution], None] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Solution:
    """The smallest winning controller. `progress` is called with each improved answer; Ctrl-C raises `Interrupted`.

    It is made quicker for `tune` seconds (by default a little), and may grow to `nodes` nodes for that.
    If `spec` names a property file, `property` picks from it, and `constants` gives the values that it leaves open.
    """
    from synth.search._solve import solve_question

    clock = Clock(timeout)
    options = Options(
        engine=engine,
        max_memory=max_memory,
        jobs=jobs,
        epsilon=epsilon,
        tune=tune,
        nodes=nodes,
        certificate=certificate,
    )
    question = ask(model, read_spec(spec, property, constants, limits), mode, controller, pure, limits, optimistic)
    return solve_question(question, options, clock, progress)


def tradeoff(
    model: Model,
    spec: str | FilePath,
    up_to: int,
    *,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    mode: Mode | None = None,
    controller: Shape = "mealy",
    pure: bool = False,
    optimistic: bool = False,
    engine: Engine = "auto",
    timeout: float | None = None,
    jobs: int | None = None,
    tune: float | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Tradeoff:
    """The quickest controller found for each size from the smallest to `up_to`. `tune` is for all sizes together."""
    from synth.model._tradeoff import Tradeoff
    from synth.search._solve import solve_question

    clock = Clock(timeout)
    options = Options(engine=engine, jobs=jobs, tune=tune, nodes=up_to, every_size=True)
    question = ask(model, read_spec(spec, property, constants, limits), mode, controller, pure, limits, optimistic)
    return Tradeoff.of(solve_question(question, options, clock))


def decide(
    model: Model,
    spec: str | FilePath,
    *,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    mode: Mode | None = None,
    controller: Shape = "mealy",
    pure: bool = False,
    optimistic: bool = False,
    algorithm: str | None = None,
    cache_size: int = DEFAULT_CACHE_SIZE,
    timeout: float | None = None,
    jobs: int | None = None,
    certificate: FilePath | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Decision:
    """Whether the objective can be won with finite memory, and by any strategy."""
    from synth.search._decide import decide_question

    clock = Clock(timeout)
    options = Options(algorithm=algorithm, cache_size=cache_size, jobs=jobs, certificate=certificate)
    question = ask(model, read_spec(spec, property, constants, limits), mode, controller, pure, limits, optimistic)
    return decide_question(question, options, clock)


def check(
    model: Model,
    spec: str | FilePath,
    controller: Controller,
    *,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    mode: Mode | None = None,
    optimistic: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> Check:
    """Whether the controller wins; if not, with a run that shows it."""
    from synth.checking._checker import find_counterexample
    from synth.model._runs import Check

    if mode == "limit-sure":
        raise InputError("one controller is checked almost surely or positively; simulate gives its probability")
    question = ask(model, read_spec(spec, property, constants, limits), mode, limits=limits, optimistic=optimistic)
    return Check._of(find_counterexample(question, controller))


def simulate(
    model: Model,
    spec: str | FilePath,
    controller: Controller,
    *,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    runs: int = 200,
    steps: int = 200,
    seed: int | None = 0,
    optimistic: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> Simulation:
    """Sample runs, with the winning probability and the steps computed on the chain. No seed means a fresh one."""
    from synth.deploy._simulation import simulate_question

    question = ask(model, read_spec(spec, property, constants, limits), limits=limits, optimistic=optimistic)
    return simulate_question(question, controller, runs, steps, seed)


def verify(path: FilePath, *, model: Model | None = None, limits: Limits = DEFAULT_LIMITS) -> Verification:
    """Whether a certificate proves its claim and, if `model` is given, is about that model."""
    from synth.checking.certificates._verifier import read_certificate

    verifier = read_certificate(path, limits)
    if model is not None:
        verifier.compare(model)
    return verifier.verification()


def crosscheck(
    model: Model | None = None,
    spec: str | FilePath | None = None,
    *,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    mode: Mode | None = None,
    controller: Shape = "mealy",
    pure: bool = False,
    random: int | None = None,
    seed: int = 0,
    family: str | None = None,
    algorithms: Mapping[str, OwnAlgorithm] | None = None,
    timeout: float = 10,
    limits: Limits = DEFAULT_LIMITS,
) -> Comparison:
    """Run every algorithm that applies, and yours, on one question or on `random` seeded ones.

    Each of `algorithms` takes (model, spec, mode). It returns a winning controller, True or False for whether a
    finite-memory controller wins, or None if it cannot say. `timeout` is for each built-in algorithm on one question.
    """
    from synth.comparison._crosscheck import compare, compare_random

    if model is not None and spec is not None and random is None:
        question = ask(model, read_spec(spec, property, constants, limits), mode, controller, pure, limits)
        return compare(question, algorithms or {}, timeout, None)
    if model is None and spec is None and random is not None:
        return compare_random(random, seed, family, algorithms or {}, None)
    raise InputError("give either a model and a SPEC, or a number of random instances")
