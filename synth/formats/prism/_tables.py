"""Many states at once, as a column of values for each variable."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Ints, distinct
from synth.formats.prism._evaluation import Column


class Table(NamedTuple):
    columns: dict[str, Column]
    size: int

    def rows(self, indices: Ints) -> Table:
        return Table({name: column[indices] for name, column in self.columns.items()}, len(indices))

    def only(self, names: Iterable[str]) -> Table:
        return Table({name: self.columns[name] for name in names}, self.size)

    def beside(self, columns: Mapping[str, Column]) -> Table:
        return Table({**self.columns, **columns}, self.size)


def distinct_rows(table: Table) -> tuple[Ints, Ints]:
    """Numbers the distinct rows as they first appear: the first row with each number, and the number of each row."""
    keys, bound = np.zeros(table.size, np.int64), 1
    for column in table.columns.values() if table.size else ():
        if column.dtype == np.float64 or int(column.max()) - int(column.min()) >= 2**30:
            column = np.unique(column, return_inverse=True)[1]
        low, high = int(column.min()), int(column.max())
        if bound * (high - low + 1) >= 2**62:
            keys, bound = distinct(keys)[1].astype(np.int64), table.size
        keys *= high - low + 1
        keys += column - low
        bound *= high - low + 1
    values, number = distinct(keys)
    first = np.full(len(values), table.size)
    np.minimum.at(first, number, np.arange(table.size))
    order = first.argsort()
    return first[order], order.argsort().astype(np.int32)[number]
