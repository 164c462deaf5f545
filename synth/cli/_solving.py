"""`solve`, `tradeoff`, `decide` and `encode`."""

from __future__ import annotations

import signal
from typing import Any

import click

from synth.base._clock import FOREVER, Clock
from synth.base._files import write_file
from synth.base._interrupts import noted
from synth.cli import _output as out
from synth.cli import _parameters as p
from synth.cli._answers import show_answer, show_tradeoff
from synth.cli._running import run_job
from synth.explicit._registry import ALGORITHMS, DEFAULT_CACHE_SIZE
from synth.jobs import _values as values
from synth.model._answers import Solution
from synth.model._choices import MODES
from synth.search._options import Options

_tune = click.option(
    "--tune",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="Time for making the controller quicker; 0 for none.  [default: a little, in proportion to the search]",
)


@click.command()
@p.model_and_spec
@p.mode(MODES)
@p.controller_class
@p.search_options
@_tune
@click.option("--nodes", type=p.COUNT, metavar="K", help="Return the quickest controller found with at most K nodes.")
@click.option(
    "--epsilon", type=float, help="In limit-sure mode, how far below 1 the probability may be.  [default: 0.01]"
)
@p.optimistic
@p.model_options
@p.as_json
def solve(**arguments: Any) -> int:
    """Find the smallest winning controller, and make it quick.

    SPEC is an LTL formula over labels and state names, the word 'parity', a .hoa file, or a PRISM
    property or property file.

    \b
    Examples:
      synth solve tiger.json '!dead U done'
      synth solve maze.pomdp 'GF p & FG !q' --label p=4 --label q=6 --pure -o controller.json
      synth solve grid.nm 'F goal' --const N=6 --timeout 60 --certificate proof.json
      synth solve grid.nm grid.props --property 2
      synth solve maze.json 'F goal' --nodes 4 --tune 10
    """
    return _answer(arguments, minimise=True)


@click.command()
@p.model_and_spec
@click.option("--up-to", "nodes", type=p.COUNT, required=True, metavar="K", help="The most nodes to try.")
@click.option("--plot", type=p.FILE, metavar="FILE", help="Plot the speed against the nodes, as .svg or .png.")
@p.mode()
@p.controller_class
@p.search_options
@_tune
@p.optimistic
@p.model_options
@p.as_json
def tradeoff(**arguments: Any) -> int:
    """Show what each extra node buys in speed.

    -o and --certificate get the quickest controller of all; --json has that of each size.

    \b
    Examples:
      synth tradeoff maze.json 'F goal' --up-to 5 --plot tradeoff.svg
    """
    from synth.base._plots import require_plottable

    p.require_outputs(arguments, "output", "certificate", "plot")
    if arguments["plot"]:
        require_plottable(arguments["plot"])
    return _answer({**arguments, "every_size": True}, minimise=True)


@click.command()
@p.model_and_spec
@p.mode(MODES)
@click.option(
    "--algorithm",
    metavar="NAME",
    shell_complete=lambda _, __, text: [n for n in ALGORITHMS if n.startswith(text)],
    help=f"Use this one alone: {', '.join(ALGORITHMS)}.",
)
@click.option(
    "--cache-size",
    type=click.IntRange(min=0),
    default=DEFAULT_CACHE_SIZE,
    metavar="N",
    help="Beliefs that memdp-recursive remembers; 0 takes polynomial space.",
)
@p.controller_class
@p.search_options
@p.optimistic
@p.model_options
@p.as_json
def decide(**arguments: Any) -> int:
    """Say whether it can be won at all: with finite memory, and by any strategy.

    \b
    Examples:
      synth decide tiger.json 'F done'
      synth decide family.prism 'F target' --environments VARIANT=0..7
      synth decide wait.json 'F goal' --mode limit-sure
    """
    return _answer(arguments, minimise=False)


def _answer(arguments: p.Arguments, minimise: bool) -> int:
    clock = Clock(arguments["timeout"])
    p.require_outputs(arguments, "output", "certificate")
    keys: tuple[str, ...] = ("engine", "max_memory", "jobs", "epsilon", "certificate", "algorithm", "cache_size")
    keys += ("tune", "nodes", "every_size")
    job = p.job(
        arguments,
        minimise=minimise,
        options=Options(**{key: arguments[key] for key in keys if key in arguments}),
        timeout=arguments["timeout"],
        memory_limit=arguments["memory_limit"] and values.memory(arguments["memory_limit"]),
    )
    answer, interrupted = run_job(job, clock)
    if arguments["output"] and answer.controller:
        with noted([signal.SIGINT]) as presses:
            from synth.formats._document import dumps

            write_file(arguments["output"], dumps(answer.controller.to_json()))
        interrupted |= bool(presses)
    elif arguments["output"]:
        out.warn(f"there is no controller, so {arguments['output']} was not written")
    if job.options.certificate and not answer.certified:
        out.warn(f"the run was stopped before {job.options.certificate} could be written")
    elif answer.certified and isinstance(answer, Solution) and answer.certified["lower_bound"] != answer.lower_bound:
        out.warn(
            f"time ran out on the proof: the certificate claims only a lower bound of {answer.certified['lower_bound']}"
        )
    if job.options.every_size:
        assert isinstance(answer, Solution)
        _finish_tradeoff(answer, arguments)
    elif arguments["as_json"]:
        out.emit(answer.to_json())
    else:
        show_answer(answer)
    return out.INTERRUPTED if interrupted else out.EXIT[answer.verdict]


def _finish_tradeoff(solution: Solution, arguments: p.Arguments) -> None:
    from synth.model._tradeoff import MEASURES, Tradeoff

    answer, plot = Tradeoff.of(solution), arguments["plot"]
    if plot and any(getattr(point, key) is not None for point in answer.points for key in MEASURES):
        answer.plot(plot)
    elif plot:
        out.warn(f"there is no figure, so {plot} was not written")
    if arguments["as_json"]:
        out.emit(answer.to_json())
    elif answer.points:
        show_tradeoff(answer)
    else:
        show_answer(answer)


@click.command()
@p.model_and_spec
@click.option("--nodes", type=p.COUNT, required=True, metavar="K", help="The size of the controller.")
@p.output("A .cnf (DIMACS) or .smt2 (SMT-LIB) file.")
@click.option("--proof", type=p.FILE, metavar="FILE", help="If the .cnf is unsatisfiable, write its DRUP proof.")
@p.mode()
@p.controller_class
@p.optimistic
@p.model_options
@p.as_json
def encode(**arguments: Any) -> int:
    """Write the problem for one size, for other solvers and proof checkers.

    \b
    Examples:
      synth encode maze.json 'F goal' --pure --nodes 2 -o maze.smt2
      synth encode maze.json 'F goal' --pure --nodes 1 -o maze.cnf --proof maze.drup
    """
    from synth.search._encode import encode as write

    p.require_outputs(arguments, "output", "proof")
    satisfiable = write(
        p.job(arguments).question(), arguments["nodes"], arguments["output"], arguments["proof"], FOREVER
    )
    if satisfiable and arguments["proof"]:
        out.warn(f"the formula is satisfiable, so there is no proof for {arguments['proof']}")
    return out.written(arguments["as_json"], arguments["output"], satisfiable=satisfiable)
