"""`solve`, `tradeoff`, `decide` and `encode`."""

from __future__ import annotations

import signal
from collections import deque
from typing import TYPE_CHECKING, Any

import click

from synth.base._clock import FOREVER, Clock
from synth.base._errors import plural
from synth.base._files import write_file
from synth.base._interrupts import noted
from synth.cli import _output as out
from synth.cli import _parameters as p
from synth.cli._speed import show_speed
from synth.deploy._losses import loss_tables
from synth.deploy._tables import controller_table, figure, summary_table, tradeoff_table
from synth.explicit._registry import ALGORITHMS, DEFAULT_CACHE_SIZE
from synth.jobs import _values as values
from synth.model._answers import INTERRUPTED, Decision, Interrupted, Solution
from synth.model._choices import MODES
from synth.search._options import CAN_START_PROCESSES, Options

if TYPE_CHECKING:
    from synth.jobs._job import Answer, Job
    from synth.model._tradeoff import Tradeoff

_SUMMARY_ROWS = 20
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
    answer, interrupted = _run(job, clock)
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
        from synth.model._tradeoff import Tradeoff

        assert isinstance(answer, Solution)
        _finish_tradeoff(Tradeoff.of(answer), arguments)
    elif arguments["as_json"]:
        out.emit(answer.to_json())
    elif isinstance(answer, Solution):
        _show_solution(answer)
    else:
        _show_decision(answer)
    if answer.explanation and not arguments["as_json"]:
        out.say(f"where: {answer.explanation.cause}")
        for table in loss_tables(answer.explanation):
            out.show(table, "; --json has them all")
    return out.INTERRUPTED if interrupted else out.EXIT[answer.verdict]


def _run(job: Job, clock: Clock) -> tuple[Answer, bool]:
    """The answer, and whether Ctrl-C cut it short. A second process is used only where there is something to watch."""
    latest: deque[Answer | None] = deque([None], maxlen=1)
    try:
        status = out.StatusLine()
        if CAN_START_PROCESSES and (status.live or job.timeout is not None or job.memory_limit):
            return _watch(job, clock, status)
        return job.run(clock, latest.append), False
    except Interrupted as interruption:
        return interruption.solution, True
    except KeyboardInterrupt:
        return job.cut_short(latest[0], INTERRUPTED), True


def _watch(job: Job, clock: Clock, status: out.StatusLine) -> tuple[Answer, bool]:
    """Ctrl-C is noted from before the child starts, and passed on: an exception could tear a message in two."""
    from synth.jobs._supervisor import POLL_SECONDS, Supervised

    with noted([signal.SIGINT]) as presses, Supervised(job, clock) as run, status:
        answer = None
        while answer is None:
            while presses:
                presses.pop()
                run.interrupt()
            try:
                answer = run.poll(POLL_SECONDS)
            finally:
                while run.warnings:
                    out.warn(run.warnings.pop(0))
            status.update(f"{clock.elapsed:5.1f} s  {_bounds(run.latest)}")
    return answer, run.interrupted or bool(presses)


def _bounds(latest: Answer | None) -> str:
    if not isinstance(latest, Solution):
        return "reading and searching" if latest is None else "no finite memory wins; looking at other strategies"
    if latest.memory and latest.minimal:
        return f"{plural(latest.memory, 'node')}, and none with fewer wins; making it quick"
    best = f"best so far {latest.memory}" if latest.memory else "no controller yet"
    return f"trying {plural(latest.lower_bound or 1, 'node')} (none with fewer wins); {best}"


def _show_solution(answer: Solution) -> None:
    kind = f"{'pure' if answer.pure else 'randomised'} {answer.shape.title()} controller"
    if answer.controller is None:
        out.verdict(answer.verdict, answer.reason)
        if answer.memory_bound and answer.verdict != "losing":
            out.say(f"proven bound, if any controller wins: {answer.memory_bound}")
        return
    wins = {"almost-sure": "with probability 1", "positive": "with probability above 0"}.get(answer.mode)
    size = plural(answer.controller.nodes, "node")
    out.verdict("winning", f"a {kind} with {size} wins {wins or f'with probability {answer.probability:.6g}'}")
    out.say(f"{'minimal' if answer.minimal else 'not proved minimal'}: {answer.reason}")
    show_speed(answer)
    start = getattr(answer.controller, "start", None)
    if isinstance(start, int) and answer.controller.nodes > 1:
        out.say(f"start: node {start}")
    table = controller_table(answer.controller)
    if len(table.rows) > out.MOST_ROWS:
        out.show(summary_table(answer.controller), most=_SUMMARY_ROWS)
        out.say(f"This is a summary of {len(answer.controller.to_json()['rules']):,} rules; -o FILE writes them all.")
    elif table.rows:
        out.show(table)
    if not answer.controller.pure:
        weighted = any("× " in cell for row in table.rows[: out.MOST_ROWS + 1] for cell in row)
        weights = "; 3× marks one that is three times as likely" * (weighted and len(table.rows) <= out.MOST_ROWS)
        out.say(f"Where there are several choices, one is taken at random{weights}.")


def _finish_tradeoff(answer: Tradeoff, arguments: p.Arguments) -> None:
    if arguments["plot"] and any(
        getattr(point, key) is not None for point in answer.points for key in answer._measures()
    ):
        answer.plot(arguments["plot"])
    elif arguments["plot"]:
        out.warn(f"there is no figure, so {arguments['plot']} was not written")
    if arguments["as_json"]:
        out.emit(answer.to_json())
    elif not answer.points:
        _show_solution(answer)
    else:
        least = answer.points[0].nodes
        proved = "no smaller one wins" if least == answer.lower_bound else f"at least {answer.lower_bound} are needed"
        out.verdict("winning", f"the smallest controller found has {plural(least, 'node')}, and {proved}")
        out.show(tradeoff_table(answer), "; --json has them all")
        sighted = (
            "" if answer.seeing_the_state is None else f" Seeing the state gives {figure(answer.seeing_the_state)}."
        )
        out.say(f"Each figure is only the best found.{sighted}")


def _show_decision(answer: Decision) -> None:
    if answer.mode == "limit-sure":
        out.verdict(answer.verdict, answer.reason)
        return
    out.verdict(answer.finite_memory, "with finite memory")
    out.verdict(answer.any_strategy, "by any strategy")
    out.say(f"why: {answer.reason}")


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
