"""The table that the `T` or the `O` statements of a Cassandra file leave behind: the last write to a cell wins.

A row is known by its *key*, which numbers the combinations of its action and its states. A write is ordered by the
position of its statement.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth.base._arrays import Floats, Ints, changes, distinct, lengths, offsets, owners, spans

ALL = -1
"""The selector `*`. Any other selector is an index."""


class Rows(NamedTuple):
    first: Ints
    column: Ints
    value: Floats


class Table(NamedTuple):
    keys: Ints
    """Of the rows that were written, in increasing order."""
    written_at: Ints
    """For each of them, the position of its last write."""
    rows: Rows
    """Without zeros. The cells of a row are in the order in which they came to be there."""

    def find(self, keys: Ints) -> Ints:
        """The row of each key, or -1."""
        places = self.keys.searchsorted(keys)
        return np.where(np.append(self.keys, -1)[places] == keys, places, -1)


class Write(NamedTuple):
    """Statements of one form, each of which writes one of `rows` under every key that it selects."""

    heads: Ints
    axes: list[tuple[Ints, int]]
    """For each axis of the keys, the selector of each statement and the size of the axis."""
    rows: Rows
    """One for each statement, or one for all."""
    whole: bool
    """Whether the rest of the row is deleted."""

    def costs(self) -> Floats:
        """For each statement, the cells that it writes; none if it names a single cell."""
        keys: Floats = np.prod([np.where(each == ALL, float(size), 1) for each, size in self.axes], 0)
        return keys * lengths(self.rows.first).clip(1) if self.whole else np.where(keys > 1, keys, 0)

    def keys(self) -> tuple[Ints, Ints]:
        """The selected keys, and the statement of each."""
        statement: Ints = np.arange(len(self.heads), dtype=np.int32)
        keys: Ints = np.zeros(len(statement), np.int64)
        for selectors, size in self.axes:
            chosen = selectors[statement]
            if (chosen == ALL).any():
                first = offsets(np.where(chosen == ALL, size, 1))
                source = owners(first)
                keys, statement = keys[source], statement[source]
                chosen = chosen[source].clip(0) + np.arange(len(source)) - first[source]
            keys = keys * size + chosen
        return keys, statement


def table_of(writes: list[Write], width: int) -> Table:
    """It empties the list, to save memory."""
    none = np.zeros(0, np.int64)
    clearings: list[tuple[Ints, Ints]] = [(none, none)]
    written: list[tuple[Ints, Ints, Ints, Floats]] = [(none, none, none, np.zeros(0))]
    while writes:
        write = writes.pop()
        keys, statement = write.keys()
        heads, rows = write.heads[statement], write.rows
        if write.whole:
            clearings.append((keys, heads))
        cells, counts = spans(rows.first, statement % (len(rows.first) - 1))
        written.append((keys.repeat(counts), heads.repeat(counts), rows.column[cells], rows.value[cells]))
    return _resolved(clearings, written, width)


def _resolved(clearings: list[tuple[Ints, Ints]], written: list[tuple[Ints, Ints, Ints, Floats]], width: int) -> Table:
    cleared, cleared_by = _joined(clearings)
    key, position, column, value = _joined(written)
    keys, row = distinct(np.append(key, cleared))
    del key
    written_at = np.zeros(len(keys), np.int64)
    np.maximum.at(written_at, row[len(position) :], cleared_by)
    row = row[: len(position)]
    order = np.flatnonzero(position >= written_at[row])
    np.maximum.at(written_at, row, position)
    order = order[np.lexsort((position[order], row[order]))]
    del position
    row, column, value = row[order], column[order], value[order]
    cell = row.astype(np.int64) * width + column
    order = cell.argsort(kind="stable")
    value, starts = value[order], changes(cell[order])
    del cell
    last = np.flatnonzero(np.roll(starts, -1) & (value > 0))
    starts[1:] |= value[:-1] == 0  # a cell that was deleted comes back at the end of its row
    since = np.flatnonzero(starts)
    entered = order[since[since.searchsorted(last, "right") - 1]]
    final = np.zeros(len(value))
    final[entered] = value[last]
    kept = final > 0
    first = offsets(np.bincount(row[kept], minlength=len(keys)))
    return Table(keys, written_at, Rows(first, column[kept].astype(np.int32), final[kept]))


def _joined(pieces: list[Any]) -> list[NDArray[Any]]:
    columns = [np.concatenate(each) for each in zip(*pieces, strict=True)]
    pieces.clear()
    return columns
