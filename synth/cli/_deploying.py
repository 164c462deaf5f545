"""`draw`, `simulate`, `export` and `project`."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from synth.base._errors import InputError
from synth.base._files import read_text, suffix, write_file
from synth.cli import _output as out
from synth.cli import _parameters as p
from synth.deploy._tables import UNRELIABLE, run_table
from synth.jobs import _values as values

if TYPE_CHECKING:
    from synth.model._controller import Controller
    from synth.model._question import Question

_controller_argument = click.argument("controller_file", metavar="CONTROLLER", type=p.FILE)
_in_a_model = p.together(
    click.option("--model", type=p.FILE, metavar="FILE", help="The model in which the controller plays."),
    click.option("--spec", metavar="SPEC", help="Its objective there."),
    p.property_option,
)


def _load(arguments: p.Arguments, path: str) -> tuple[Question | None, Controller]:
    from synth.formats._controller_file import load_controller

    if (arguments["model"] is None) != (arguments["spec"] is None):
        raise InputError("--model and --spec go together")
    question = p.job(arguments).question() if arguments["model"] is not None else None
    model, spec = (question.model, question.objective.spec) if question else (None, None)
    return question, load_controller(path, model=model, spec=spec, limits=values.limits(arguments["limit"]))


@click.command()
@click.argument("file", type=p.FILE)
@p.output("A .svg, .png or .dot file.")
@_in_a_model
@click.option("--counterexample", is_flag=True, help="With --model and --spec, draw how the controller loses.")
@p.mode()
@p.optimistic
@p.model_options
@p.as_json
def draw(**arguments: Any) -> int:
    """Draw a controller, a model, or the loss in an answer saved with --json.

    With --model and --spec, the rules that never fire there are left out.

    \b
    Examples:
      synth draw controller.json -o controller.svg
      synth draw tiger.json -o tiger.png
      synth draw controller.json --model tiger.json --spec 'G !done' --counterexample -o why.svg
    """
    from synth.deploy import _pictures as pictures

    p.require_outputs(arguments, "output")
    pictures.draw(_subject(arguments), arguments["output"])
    return out.written(arguments["as_json"], arguments["output"])


def _subject(arguments: p.Arguments) -> Any:
    from synth.checking._chain import Chain
    from synth.checking._checker import find_counterexample
    from synth.checking._firing import firing_rules
    from synth.formats._controller_file import holds_controller
    from synth.formats._json_counterexample import load_counterexample
    from synth.formats._json_explanation import load_explanation

    path, limits, data = arguments["file"], values.limits(arguments["limit"]), None
    with suppress(ValueError, RecursionError):
        data = json.loads(read_text(path, limits))
    if isinstance(data, dict) and "counterexample" in data:
        return load_counterexample(path, limits)
    if isinstance(data, dict) and data.get("explanation"):
        return load_explanation(path, limits)
    if not holds_controller(data):
        return p.model_file({**arguments, "model": path}).load()
    question, controller = _load(arguments, path)
    if not arguments["counterexample"]:
        return firing_rules(controller, Chain(question, controller)) if question else controller
    if question is None:
        raise InputError("--counterexample needs --model and --spec")
    if (found := find_counterexample(question, controller)) is None:
        raise InputError("the controller wins, so there is no counterexample", path)
    return found


@click.command()
@p.model_and_spec
@_controller_argument
@click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same runs.")
@click.option("--runs", type=p.COUNT, default=200, show_default=True, metavar="N", help="How many runs to sample.")
@click.option("--steps", type=p.COUNT, default=200, show_default=True, metavar="N", help="The length of each.")
@click.option("--plot", "-o", type=p.FILE, metavar="FILE", help="Plot the steps since the last unanswered bad event.")
@p.mode()
@p.optimistic
@p.model_options
@p.as_json
def simulate(**arguments: Any) -> int:
    """Sample runs of a controller, and compute how likely and how slow its win is.

    \b
    Examples:
      synth simulate tiger.json 'F done' controller.json --seed 1 --plot waiting.svg
    """
    from synth.deploy._simulation import simulate_question
    from synth.model._model import is_family

    p.require_outputs(arguments, "plot")
    question, controller = _load(arguments, arguments["controller_file"])
    assert question is not None
    result = simulate_question(question, controller, arguments["runs"], arguments["steps"], arguments["seed"])
    if arguments["plot"]:
        result.plot(arguments["plot"])
    if arguments["as_json"]:
        out.emit(result.to_json())
        return out.YES
    worst = " (in the worst environment)" * is_family(question.model)
    out.say(f"winning probability: {result.probability:.9g}{worst}")
    for key, words, value, otherwise in (
        (
            "expected_steps",
            "expected steps to the goal or a winning recurrent class",
            result.expected_steps,
            "not finite",
        ),
        ("round_steps", "steps of a round, which visits each target in turn", result.round_steps, None),
    ):
        if text := UNRELIABLE if key in result.unreliable else otherwise if value is None else f"{value:.6g}{worst}":
            out.say(f"{words}: {text}")
    mean = "" if result.mean_steps is None else f" (after {result.mean_steps:.4g} steps on average)"
    undecided = result.runs - result.won - result.lost
    out.say(f"{result.runs} runs of {result.steps} steps: {result.won} won{mean}, {result.lost} lost, {undecided} open")
    if result.unanswered_most[-1]:
        waited = f"{result.unanswered[-1]:.4g} on average, {result.unanswered_most[-1]} at most"
        out.say(f"steps since the last unanswered bad event, when they end: {waited}")
    out.say("the first run begins:")
    out.show(run_table(result.sample[:15]))
    return out.YES


@click.command()
@_controller_argument
@p.output("A .py or .c file; or a .drn file, for the induced Markov chain.")
@_in_a_model
@p.optimistic
@p.model_options
@p.as_json
def export(**arguments: Any) -> int:
    """Write a controller as stand-alone code, or its Markov chain for Storm.

    \b
    Examples:
      synth export controller.json -o controller.c
      synth export controller.json --model tiger.json --spec 'F done' -o chain.drn
    """
    from synth.checking._chain import Chain
    from synth.checking._checker import Analysis
    from synth.deploy import _code as code
    from synth.deploy._chain_file import write_chain

    p.require_outputs(arguments, "output")
    question, controller = _load(arguments, arguments["controller_file"])
    if suffix(arguments["output"]) != ".drn":
        code.export(controller, arguments["output"])
    elif question is None:
        raise InputError("the induced chain needs --model and --spec")
    else:
        write_file(arguments["output"], write_chain(Analysis(Chain(question, controller))))
    return out.written(arguments["as_json"], arguments["output"])


@click.command()
@p.model_and_spec
@_controller_argument
@p.output("The projected controller.")
@p.mode()
@p.optimistic
@p.model_options
@p.as_json
def project(**arguments: Any) -> int:
    """Project a winning controller onto beliefs and recurrent classes (Chatterjee, Chmelík and Tracol).

    \b
    Examples:
      synth project tiger.json 'F done' controller.json -o projected.json
    """
    from synth.formats._document import dumps
    from synth.search._algorithms import projected

    p.require_outputs(arguments, "output")
    question, controller = _load(arguments, arguments["controller_file"])
    assert question is not None
    result = projected(replace(question, shape=controller.shape), controller)
    write_file(arguments["output"], dumps(result.to_json()))
    return out.written(arguments["as_json"], arguments["output"], memory=result.nodes)
