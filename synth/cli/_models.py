"""`info`, `convert` and `example`."""

from __future__ import annotations

import shlex
from typing import Any

import click

from synth.base._clock import Clock
from synth.cli import _output as out
from synth.cli import _parameters as p
from synth.deploy._tables import Table


@click.command()
@click.argument("model", type=p.FILE)
@click.option("--classify", is_flag=True, help="Test whether it is strongly or weakly revealing.")
@p.seconds("For --classify.  [default: 20]", 20)
@p.optimistic
@p.model_options
@p.as_json
def info(**arguments: Any) -> int:
    """Say what is in a model, and which decidable classes it is in.

    \b
    Examples:
      synth info tiger.json --classify
    """
    clock, file = Clock(arguments["timeout"]), p.model_file(arguments)
    model = file.load()
    from synth.arena._info import classes, counts
    from synth.model._revealing import revealing_model

    model = revealing_model(model) if arguments["optimistic"] else model
    facts = counts(model)
    found = classes(model, file.limits, clock) if arguments["classify"] else {}
    if arguments["as_json"]:
        out.emit(facts | found)
        return out.YES
    names = {"states": model.states, "actions": model.actions, "observations": model.observations}
    for key, value in facts.items():
        if value:
            listed = f" ({', '.join(names[key][:8])}{', ...' * (value > 8)})" if key in names else ""
            out.say(
                f"{key.replace('_', ' ')}: {', '.join(map(str, value)) if isinstance(value, list) else value}{listed}"
            )
    for key, value in found.items():
        out.say(f"{key.replace('_', ' ')}: {'unknown; raise --timeout' if value is None else 'yes' if value else 'no'}")
    return out.YES


@click.command()
@click.argument("model", type=p.FILE)
@p.output("A .json, .pomdp (Cassandra), .drn, .drn.gz, .drn.xz or .umb file.")
@p.model_options
@p.as_json
def convert(**arguments: Any) -> int:
    """Write a model in another format, saying what that format cannot hold.

    \b
    Examples:
      synth convert grid.nm --const N=6 -o grid.json
      synth convert tiger.json -o tiger.pomdp
    """
    from synth._api import save_model

    p.require_outputs(arguments, "output")
    notes = _warned(save_model(p.model_file(arguments).load(), arguments["output"]))
    return out.written(arguments["as_json"], arguments["output"], not_held=notes)


def _warned(notes: list[str]) -> list[str]:
    for note in notes:
        out.warn(f"this format cannot hold {note}")
    return notes


def _example_names(context: click.Context, parameter: click.Parameter, text: str) -> list[str]:
    from synth.examples import RECIPES

    return [name for name in RECIPES if name.startswith(text)]


@click.command()
@click.argument("name", required=False, shell_complete=_example_names)
@click.option("--size", type=int, metavar="N", help="For the families.")
@p.output("A .json, .pomdp or .drn file; without it the model is printed.", required=False)
@p.as_json
def example(name: str | None, size: int | None, output: str | None, as_json: bool) -> int:
    """List the built-in models, or write one.

    \b
    Examples:
      synth example
      synth example maze --size 5 -o maze.json
    """
    from synth import examples
    from synth._api import save_model
    from synth.formats._document import dumps

    if name is None:
        if output or size:
            raise click.UsageError("name the example; 'synth example' lists them")
        listed = [
            {"name": key, "spec": each.spec, "size": each.sizes and each.sizes[1], "about": each.about}
            for key, each in examples.RECIPES.items()
        ]
        if as_json:
            out.emit({"examples": listed})
        else:
            out.show(
                Table(
                    ("name", "objective", "--size", "about"), [[str(v or "") for v in each.values()] for each in listed]
                )
            )
        return out.YES
    model, spec = examples.example(name, size)
    if output is None:
        click.echo(dumps(model.to_json()), nl=False)
        out.note(f"suggested objective: {spec}")
        return out.YES
    _warned(save_model(model, output))
    out.written(as_json, output, spec=spec)
    if not as_json:
        out.say(f"try: synth solve {shlex.join([output, spec])}")
    return out.YES
