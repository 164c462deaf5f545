"""Printing: JSON, lines, tables, the progress line and the exit codes."""

from __future__ import annotations

import json
import shutil
import sys
import time
from collections.abc import Mapping

import click

from synth.deploy._tables import Table, visible

YES, NO, BAD_INPUT, UNKNOWN, FAULT, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 3, 4, 130, 141
EXIT = {"winning": YES, "losing": NO, "none-within-bound": NO, "unknown": UNKNOWN}
_COLOURS = {"winning": "green", "valid": "green", "agreed": "green", "unknown": "yellow"}
MOST_ROWS = 60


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
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in table.headings:
        grid.add_column(heading, overflow="fold")
    for row in table.rows[:most]:
        grid.add_row(*(Text(visible(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as capture:
        console.print(grid)
    click.echo("\n" + "\n".join(line.rstrip() for line in capture.get().splitlines()))
    if len(table.rows) > most:
        say(f"... and {len(table.rows) - most} more rows{rest}")


class StatusLine:
    """One line on a terminal that is rewritten in place; nothing in a pipe. It has no thread, so forking stays safe."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()
        self._due = time.monotonic() + 0.3

    def update(self, text: str) -> None:
        if self.live and time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.1
            click.echo("\r\x1b[K" + visible(text)[: shutil.get_terminal_size().columns - 1], err=True, nl=False)

    def __enter__(self) -> StatusLine:
        return self

    def __exit__(self, *_: object) -> None:
        if self.live:
            click.echo("\r\x1b[K", err=True, nl=False)
