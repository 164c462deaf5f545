"""An explanation of a loss as rows of text."""

from __future__ import annotations

from synth.base._errors import some
from synth.deploy._tables import Table
from synth.model._explanation import Explanation

_ENDS = 8
"""Of a long history, this many steps are shown at each end."""


def history_table(found: Explanation) -> Table:
    rows = [(str(n), each.observation, some(each.states), each.action or "") for n, each in enumerate(found.history)]
    if len(rows) > 2 * _ENDS + 1:
        rows[_ENDS:-_ENDS] = [("...", "", "", "")]
    return Table(("step", "sees", "may be in", "plays"), rows)


def failure_table(found: Explanation) -> Table:
    """Actions that fail for the same reason share a row."""
    actions: dict[str, list[str]] = {}
    for each in found.actions:
        actions.setdefault(each.reason, []).append(each.action)
    return Table(("action", "why it fails there"), [(some(own), reason) for reason, own in actions.items()])


def loss_tables(found: Explanation) -> list[Table]:
    return [table for table in (history_table(found), failure_table(found)) if table.rows]
