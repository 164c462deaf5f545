"""The options that several commands share, and the objects that they stand for."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import click

from synth.base._errors import InputError
from synth.base._files import require_writable
from synth.jobs import _values as values
from synth.model._choices import MODES as MODES
from synth.model._choices import PARITIES, SHAPES
from synth.model.logic._spec import opened
from synth.search._options import ENGINES

if TYPE_CHECKING:
    from synth.jobs._job import Job, ModelFile

Arguments = Mapping[str, Any]
_Command = TypeVar("_Command", bound=Callable[..., Any])

FILE = click.Path(readable=False)
COUNT = click.IntRange(min=1)


def _finite(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter("it must be a finite number")
    return value


def together(*decorators: Callable[[_Command], _Command]) -> Callable[[_Command], _Command]:
    def apply(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def seconds(text: str, default: float | None = None) -> Callable[[_Command], _Command]:
    kind = click.FloatRange(min=0)
    return click.option("--timeout", type=kind, callback=_finite, default=default, metavar="SECONDS", help=text)


def output(text: str, required: bool = True) -> Callable[[_Command], _Command]:
    return click.option("-o", "--output", type=FILE, required=required, metavar="FILE", help=text)


def mode(choices: tuple[str, ...] = MODES[:2]) -> Callable[[_Command], _Command]:
    return click.option("--mode", type=click.Choice(choices), help="What winning means.  [default: almost-sure]")


as_json = click.option("--json", "as_json", is_flag=True, help="Print exactly one JSON object.")
limit = click.option("--limit", multiple=True, metavar="NAME=VALUE", help="Raise a limit on the size of the input.")
memory_limit = click.option("--memory-limit", metavar="SIZE", help="Give up past this much RAM, as in 512M or 4G.")
optimistic = click.option("--optimistic", is_flag=True, help="Analyse the strongly revealing version of the model.")
model_options = together(
    click.option("--label", multiple=True, metavar="NAME=STATE,STATE", help="Define a label; repeatable."),
    click.option("--const", multiple=True, metavar="N=6,R=2", help="PRISM constants."),
    click.option(
        "--environments", multiple=True, metavar="V=0..7", help="Win for all these values of PRISM constants."
    ),
    click.option("--parity", type=click.Choice(PARITIES), help="Override the model's convention for priorities."),
    limit,
)
property_option = click.option(
    "--property", metavar="NAME|N", help="Which property of a file, by name or counted from 1."
)
model_and_spec = together(click.argument("model", type=FILE), click.argument("spec"), property_option)
controller_class = together(
    click.option(
        "--controller", "shape", type=click.Choice(SHAPES), default="mealy", show_default=True, help="Its shape."
    ),
    click.option("--pure", is_flag=True, help="No coin flips."),
)
search_options = together(
    click.option(
        "--engine", type=click.Choice(ENGINES), default="auto", show_default=True, help="The solver of each size."
    ),
    click.option("--max-memory", type=COUNT, metavar="K", help="Give up past this many nodes."),
    seconds("Give up past this time, with the best so far."),
    memory_limit,
    click.option("--jobs", type=COUNT, metavar="N", help="Processes to use; 1 gives the same controller on every run."),
    output("Write the controller.", required=False),
    click.option("--certificate", type=FILE, metavar="FILE", help="Write evidence for 'synth verify'."),
)


def model_file(arguments: Arguments) -> ModelFile:
    from synth.jobs._job import ModelFile

    return ModelFile(
        path=arguments["model"],
        constants=values.constants(arguments["const"]),
        environments=values.environments(arguments["environments"]),
        labels=values.labels(arguments["label"]),
        parity=arguments["parity"],
        limits=values.limits(arguments["limit"]),
    )


def job(arguments: Arguments, **more: Any) -> Job:
    from synth.jobs._job import Job

    given = {key: arguments[key] for key in ("mode", "shape", "pure", "optimistic") if key in arguments}
    file = model_file(arguments)
    file, spec = file.with_property(opened(arguments["spec"], file.limits), arguments.get("property"))
    return Job(model=file, spec=spec, **given, **more)


def require_outputs(arguments: Arguments, *keys: str) -> None:
    """They can be written, and overwrite neither an input nor each other."""
    inputs = (arguments.get(key) for key in ("model", "spec", "file", "controller_file"))
    taken = {os.path.realpath(path) for path in inputs if path and os.path.isfile(path)}
    for path in filter(None, (arguments[key] for key in keys)):
        require_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError(
                "this file is already an input or an output of the command, and would be overwritten", path
            )
        taken.add(os.path.realpath(path))
