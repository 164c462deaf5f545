"""Printing: JSON, lines, tables, the progress line and the exit codes."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Mapping
from typing import TextIO

import click

from synth.deploy._tables import Table, visible

YES, NO, BAD_INPUT, UNKNOWN, FAULT, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 3, 4, 130, 141
EXIT = {"winning": YES, "losing": NO, "none-within-bound": NO, "unknown": UNKNOWN}
_COLOURS = {"winning": "green", "valid": "green", "agreed": "green", "unknown": "yellow"}
MOST_ROWS = 60
_GAP, _RULE, _FIRST_COMBINING = "   ", "─", "\u0300"


def emit(data: Mapping[str, object]) -> None:
    click.echo(json.dumps(data))


def say(text: str = "") -> None:
    click.echo(visible(text))


def verdict(word: str, rest: str) -> None:
    click.echo(click.style(word, fg=_COLOURS.get(word, "red"), bold=True) + visible(f": {rest}"))


def note(text: str) -> None:
    click.echo(("\r\x1b[K" if sys.stderr.isatty() else "") + visible(text), err=True)


def warn(text: str) -> None:
    note(f"warning: {text}")


def fail(message: str, code: int, shown: bool = False) -> int:
    if not shown:
        note(f"error: {message}")
    if "--json" in sys.argv:
        emit({"error": message})
    return code


def written(as_json: bool, path: str, **more: object) -> int:
    """The end of a command whose answer is a file."""
    if as_json:
        emit({"output": path, **more})
    else:
        say(f"wrote {path}")
    return YES


def show(table: Table, rest: str = "", most: int = MOST_ROWS) -> None:
    """`rest` says where to find the rows that are left out."""
    rows = [[visible(cell) for cell in row] for row in (table.headings, *table.rows[:most])]
    lines = _aligned(rows) or _folded(rows)
    click.echo("\n" + "\n".join(line.rstrip() for line in lines))
    if len(table.rows) > most:
        say(f"... and {len(table.rows) - most} more rows{rest}")


def _aligned(rows: list[list[str]]) -> list[str] | None:
    """None unless each character takes one column and each row fits. Importing rich takes a tenth of a small job."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    head, *lines = (_GAP.join(map(str.ljust, row, widths)) for row in rows)
    narrow = max("".join([head, *lines]).replace("→", "")) < _FIRST_COMBINING
    if not narrow or len(head) > _columns() or not (sys.stdout.encoding or "").startswith("utf"):
        return None
    return [click.style(head.rstrip(), bold=True), _RULE * len(head), *lines]


def _folded(rows: list[list[str]]) -> list[str]:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in rows[0]:
        grid.add_column(heading, overflow="fold")
    for row in rows[1:]:
        grid.add_row(*map(Text, row))
    console = Console(width=_columns())
    with console.capture() as capture:
        console.print(grid)
    return capture.get().splitlines()


def _columns(stream: TextIO | None = None) -> int:
    if not (stream or sys.stdout).isatty():
        return 10_000
    import shutil

    return shutil.get_terminal_size().columns


class StatusLine:
    """One line on a terminal that is rewritten in place; nothing in a pipe. It has no thread, so forking stays safe."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()
        self._due = time.monotonic() + 0.3

    def update(self, text: str) -> None:
        if self.live and time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.1
            click.echo("\r\x1b[K" + visible(text)[: _columns(sys.stderr) - 1], err=True, nl=False)

    def __enter__(self) -> StatusLine:
        return self

    def __exit__(self, *_: object) -> None:
        if self.live:
            click.echo("\r\x1b[K", err=True, nl=False)
