"""`check`, `verify` and `crosscheck`."""

from __future__ import annotations

import gc
import os
import shlex
from typing import TYPE_CHECKING, Any

import click

from synth.base._errors import InputError, plural
from synth.base._files import write_file
from synth.cli import _output as out
from synth.cli import _parameters as p
from synth.jobs import _values as values

if TYPE_CHECKING:
    from synth.checking.certificates._verifier import Verification, Verifier
    from synth.comparison._crosscheck import Comparison


@click.command()
@p.model_and_spec
@click.argument("controller_file", metavar="CONTROLLER", type=p.FILE)
@p.mode()
@click.option("--draw", type=p.FILE, metavar="FILE", help="If it loses, draw the counterexample.")
@p.optimistic
@p.model_options
@p.as_json
def check(**arguments: Any) -> int:
    """Say whether a controller wins; if not, show a run that loses.

    CONTROLLER is a controller file, a saved answer or certificate, or PAYNT's JSON.

    \b
    Examples:
      synth check tiger.json 'F done' controller.json
      synth check tiger.json 'G !done' controller.json --draw why.svg
    """
    p.require_outputs(arguments, "draw")
    question = p.job(arguments).question()
    from synth.checking._checker import find_counterexample
    from synth.deploy._pictures import draw
    from synth.deploy._tables import run_table
    from synth.formats._controller_file import load_controller
    from synth.model._runs import Check

    limits = question.objective.limits
    controller = load_controller(
        arguments["controller_file"], model=question.model, spec=question.objective.spec, limits=limits
    )
    found = find_counterexample(question, controller)
    if found and arguments["draw"]:
        draw(found, arguments["draw"])
    if arguments["as_json"]:
        out.emit(Check._of(found).to_json())
    elif found is None:
        out.verdict("winning", f"the controller wins with probability {'above 0' if question.positive else '1'}")
    else:
        out.verdict("losing", found.cause + (f", in the environment {found.environment}" if found.environment else ""))
        out.show(run_table(found.run), "; --json has them all")
        if states := list(dict.fromkeys(visit.state for visit in found.recurrent_class)):
            out.say(f"From there it stays among: {', '.join(states[:20])}{', ...' * (len(states) > 20)}")
    return out.NO if found else out.YES


@click.command()
@click.argument("file", metavar="CERTIFICATE", type=p.FILE)
@click.option("--model", type=p.FILE, metavar="FILE", help="Confirm that the certificate is about this model.")
@click.option("--dimacs", type=p.FILE, metavar="FILE", help="Write the refuted formula, as rebuilt.")
@click.option("--drup", type=p.FILE, metavar="FILE", help="Write its proof.")
@p.model_options
@p.as_json
def verify(**arguments: Any) -> int:
    """Check a saved answer, with no solver and none of the search.

    \b
    Examples:
      synth verify proof.json --model maze.json
      synth verify proof.json --dimacs maze.cnf --drup maze.drup
    """
    from synth.checking.certificates._verifier import read_certificate

    p.require_outputs(arguments, "dimacs", "drup")
    verifier = read_certificate(arguments["file"], values.limits(arguments["limit"]))
    if arguments["model"]:
        _compare(verifier, arguments)
    found = verifier.refutation
    if found and (arguments["dimacs"] or arguments["drup"]):
        from synth.encodings import _export

        if arguments["dimacs"]:
            write_file(arguments["dimacs"], _export.dimacs(found.variables, found.clauses, found.nodes))
        if arguments["drup"]:
            write_file(arguments["drup"], _export.drup(found.proof))
    elif arguments["dimacs"] or arguments["drup"]:
        out.warn("the certificate holds no valid DRUP proof, so none was written")
    result = verifier.verification()
    if result.failure:
        out.note(f"{arguments['file']}: {result.failure}")
    if arguments["as_json"]:
        out.emit(result.to_json())
    else:
        _show_verification(result)
    return out.NO if result.failure else out.YES


def _compare(verifier: Verifier, arguments: p.Arguments) -> None:
    """What the file leaves open and the user does not give is taken from the certificate, and shown."""
    from synth.formats import _document as document

    source = verifier.source
    spare = document.strings(source.get("property_const", []), ("source", "property_const"))
    typed = values.constants(arguments["const"])
    given = (f"{name}={value}" for name, value in typed.items())
    arguments = {**arguments, "const": [each for each in given if each not in spare]}
    taken = {
        key: document.strings(source.get(key, []), ("source", key))
        for key in ("const", "environments")
        if not arguments[key]
    }
    fixed = {*values.constants(taken.get("const", [])), *values.environments(taken.get("environments", []))}
    if clash := sorted(fixed & typed.keys()):
        raise InputError(f"the certificate reads the model with another value of the constant '{clash[0]}'")
    model = p.model_file({**arguments, **taken}).load()
    stored = document.mapping(source.get("label", {}), ("source", "label"))
    labels = verifier.missing_labels(
        model, {name: document.strings(stored[name], ("source", "label")) for name in stored}
    )
    taken["label"] = [
        f"{name}=" + ",".join(f'"{state}"' if "," in state else state for state in states)
        for name, states in labels.items()
    ]
    if options := " ".join(f"--{key} {shlex.quote(each)}" for key, own in taken.items() for each in own):
        verifier.steps.append(f"{arguments['model']} is read with the certificate's options {options}")
    verifier.compare(model.with_labels(labels) if labels else model)


def _show_verification(result: Verification) -> None:
    asked = result.question
    out.verdict(result.verdict, "see the failing step above" if result.failure else "the evidence proves the claim")
    out.say(f"claim: {', '.join(f'{key} {value}' for key, value in result.claim.items() if value is not None)}")
    out.say(f"model: {result.model}{', under the optimistic semantics' * bool(asked.get('optimistic'))}")
    bounds = "".join(f", {key} {asked[key]}" for key in ("max_memory", "epsilon") if asked.get(key) is not None)
    out.say(f"objective: {' '.join(str(asked.get('spec')).split())} ({asked.get('mode')}{bounds})")
    out.say(f"controllers: {'pure' if asked.get('pure') else 'randomised'} {str(asked.get('shape')).title()}")
    for step in result.steps:
        out.say(f"  checked: {step}")
    if result.note:
        out.say(f"note: {result.note}")


@click.command()
@click.argument("model", type=p.FILE, required=False)
@click.argument("spec", required=False)
@p.property_option
@click.option("--random", type=p.COUNT, metavar="N", help="Compare on this many seeded random instances.")
@click.option("--seed", type=int, default=0, show_default=True, help="Of the random instances.")
@click.option("--family", metavar="NAME", help="Only general, revealing, multi-environment or sharp-acyclic ones.")
@p.mode(p.MODES)
@p.controller_class
@click.option("--max-memory", type=p.COUNT, metavar="K", help="The largest size that the engines try.")
@p.seconds("For each algorithm on MODEL.  [default: 10]", 10)
@p.output("Where a disagreement's shrunk model goes.  [default: disagreement.json]", required=False)
@p.optimistic
@p.model_options
@p.as_json
def crosscheck(**arguments: Any) -> int:
    """Run every algorithm and engine that applies, and compare them.

    \b
    Examples:
      synth crosscheck tiger.json 'F done'
      synth crosscheck --random 200 --seed 1
    """
    from synth.comparison._crosscheck import compare, compare_random
    from synth.formats import _document as document

    gc.enable()  # thousands of solver contexts come and go
    count = arguments["random"]
    if arguments["model"] is not None if count else arguments["spec"] is None:
        raise InputError("give either MODEL and SPEC, or --random N")
    p.require_outputs(arguments, "output")
    with out.StatusLine() as status:
        if count:
            result = compare_random(
                count, arguments["seed"], arguments["family"], {}, lambda n: status.update(f"{n} of {count}")
            )
        else:
            result = compare(p.job(arguments).question(), {}, arguments["timeout"], arguments["max_memory"])
    path = None
    if found := result.disagreement:
        path = arguments["output"] or _unused_name()
        write_file(path, document.dumps(found.model.to_json()))
        options = ["--mode", found.mode, "--controller", found.shape, *["--pure"] * found.pure]
        out.note(f"algorithms disagree: {found.cause}")
        out.note(f"to see it again: {shlex.join(['synth', 'crosscheck', path, found.spec, *options])}")
    if arguments["as_json"]:
        out.emit({**result.to_json(), "output": path})
    else:
        _show_comparison(result)
    return out.FAULT if found else out.YES


def _unused_name() -> str:
    names = (f"disagreement{f'-{number}' * bool(number)}.json" for number in range(10**6))
    return next(name for name in names if not os.path.exists(name))


def _show_comparison(result: Comparison) -> None:
    from synth.deploy._tables import Table

    out.verdict(result.verdict, f"on {plural(result.instances, 'instance')}")
    if not result.opinions:
        rows = [(name, *map(str, counts.values())) for name, counts in sorted(result.tally.items())]
        out.show(Table(("algorithm", "winning instances", "losing instances", "of these, no verdict"), rows))
        return
    rows = [
        (
            each.algorithm,
            *(
                "" if verdict == "unknown" else verdict
                for verdict in (each.finite_memory, each.any_strategy, each.value_one)
            ),
            str(each.at_least)
            if each.at_least == each.at_most
            else f"≤ {each.at_most}"
            if each.at_most
            else f"≥ {each.at_least}" * (each.at_least > 1),
            each.note,
        )
        for each in result.opinions
    ]
    out.show(Table(("algorithm", "finite memory", "any strategy", "value 1", "nodes", "note"), rows))
