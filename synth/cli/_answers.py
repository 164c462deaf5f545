"""The answers of `solve`, `tradeoff` and `decide`, in words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from synth.base._errors import plural
from synth.cli import _output as out
from synth.deploy._losses import loss_tables
from synth.deploy._tables import UNRELIABLE, controller_table, figure, summary_table, tradeoff_table
from synth.model._answers import Decision, Solution

if TYPE_CHECKING:
    from synth.model._tradeoff import Tradeoff

_SUMMARY_ROWS = 20


def show_answer(answer: Solution | Decision) -> None:
    if isinstance(answer, Solution):
        _show_solution(answer)
    else:
        _show_decision(answer)
    if answer.explanation:
        out.say(f"where: {answer.explanation.cause}")
        for table in loss_tables(answer.explanation):
            out.show(table, "; --json has them all")


def show_tradeoff(answer: Tradeoff) -> None:
    """It has points."""
    least, sighted = answer.points[0].nodes, answer.seeing_the_state
    proved = "no smaller one wins" if least == answer.lower_bound else f"at least {answer.lower_bound} are needed"
    out.verdict("winning", f"the smallest controller found has {plural(least, 'node')}, and {proved}")
    out.show(tradeoff_table(answer), "; --json has them all")
    ideal = "" if sighted is None else f" Seeing the state gives {figure(sighted)}."
    out.say(f"Each figure is only the best found.{ideal}")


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
    _show_speed(answer)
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


def _show_speed(answer: Solution) -> None:
    if answer.mode == "limit-sure":
        return
    parts = []
    if answer.probability is not None:
        parts.append(f"it wins with probability {figure(answer.probability)}")
    if answer.round_steps is not None:
        parts.append(f"a round takes {figure(answer.round_steps)} steps on average")
    elif answer.expected_steps is not None and "round_steps" not in answer.unreliable:
        parts.append(f"winning takes {figure(answer.expected_steps)} steps on average")
    if not parts:
        if answer.unreliable:
            out.say(f"speed: {UNRELIABLE}; 'synth simulate' tries harder")
        return
    sighted = "" if answer.seeing_the_state is None else f" (seeing the state: {figure(answer.seeing_the_state)})"
    out.say(f"speed: {'; '.join(parts)}{sighted}")
    caveat = "The size is proved; the speed is" if answer.minimal else "The speed is"
    out.say(f"{caveat} only the best found. --tune and --nodes may improve it.")


def _show_decision(answer: Decision) -> None:
    if answer.mode == "limit-sure":
        out.verdict(answer.verdict, answer.reason)
        return
    out.verdict(answer.finite_memory, "with finite memory")
    out.verdict(answer.any_strategy, "by any strategy")
    out.say(f"why: {answer.reason}")
