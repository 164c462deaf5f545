"""How controllers and answers show themselves in Jupyter."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape

from synth.base._errors import InputError
from synth.deploy._losses import loss_tables
from synth.deploy._pictures import dot_text, rendered
from synth.deploy._tables import Table, controller_table, run_table, summary_table, tradeoff_table, visible
from synth.model._controller import Controller
from synth.model._explanation import Explanation
from synth.model._runs import Check, Counterexample
from synth.model._tradeoff import Tradeoff

_MOST_ROWS = 60
_MOST_NODES = 30


def _table(table: Table) -> str:
    def row(tag: str, cells: object) -> str:
        assert isinstance(cells, tuple | list)
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(visible(c))}</{tag}>' for c in cells) + "</tr>"

    hidden = len(table.rows) - _MOST_ROWS
    body = row("th", table.headings) + "".join(row("td", each) for each in table.rows[:_MOST_ROWS])
    return f"<table>{body}</table>" + (f"<p>… and {hidden} more rows</p>" if hidden > 0 else "")


def _picture(subject: Controller | Counterexample | Explanation) -> str:
    try:
        svg = rendered(dot_text(subject), "svg").decode()
    except InputError:  # no Graphviz, or too large: the table says it all
        return ""
    return svg[svg.index("<svg") :]


def _controller_html(controller: Controller) -> str:
    picture = _picture(controller) if controller.nodes <= _MOST_NODES else ""
    table = controller_table(controller)
    summary = _table(summary_table(controller)) if len(table.rows) > _MOST_ROWS else ""
    return f"<div>{picture}{summary}{_table(table)}</div>"


def _answer_html(fields: Mapping[str, object], controller: Controller | None) -> str:
    rows = [
        (key, str(value)) for key, value in fields.items() if value is not None and key not in ("format", "controller")
    ]
    return _table(Table(rows[0], rows[1:])) + (_controller_html(controller) if controller else "")


def _check_html(check: Check) -> str:
    found = check.counterexample
    if found is None:
        return "<p><b>winning</b></p>"
    picture = _picture(found) if len(found.run) + len(found.recurrent_class) <= _MOST_NODES else ""
    return f"<p><b>losing</b>: {escape(visible(found.cause))}</p>{picture}{_table(run_table(found.run))}"


def html(subject: object) -> str:
    if isinstance(subject, Controller):
        return _controller_html(subject)
    if isinstance(subject, Check):
        return _check_html(subject)
    if isinstance(subject, Explanation):
        return _picture(subject) or escape(visible(subject.cause)) + "".join(map(_table, loss_tables(subject)))
    if isinstance(subject, Tradeoff) and subject.points:
        return _table(tradeoff_table(subject))
    fields = {key: value for key, value in vars(subject).items() if not isinstance(value, list) and value != ()}
    why = fields.pop("explanation", None)
    return _answer_html(fields, getattr(subject, "controller", None)) + (html(why) if why else "")
