"""Names made of the values of variables, such as `!done&x=1`: PRISM expressions that hold no comma."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.base._arrays import Ints, distinct
from synth.model._views import Names

Columns = Mapping[str, NDArray[Any]]
"""For each variable, its value in every state or observation. A Boolean variable has a Boolean array."""


def valuation_names(columns: Columns, count: int) -> Names:
    """Variables are sorted, so that names do not depend on the order in which Storm lists them."""
    return Names(count, partial(_spell, dict(sorted(columns.items()))))


def tells_apart(columns: Columns) -> bool:
    """Whether no two things get the same name."""
    count = len(next(iter(columns.values())))
    if any(column.dtype == object for column in columns.values()):  # a string may hold anything, even `&x=1`
        return len(set(valuation_names(columns, count))) == count
    kind: Ints = np.zeros(count, np.int64)
    for column in columns.values():
        values, place = np.unique(column, return_inverse=True)
        kind = distinct(kind.astype(np.int64) * len(values) + place)[1]
    return int(kind.max()) == count - 1


def _spell(columns: Columns, indices: Ints) -> Sequence[str]:
    words = []
    for name, column in columns.items():
        values = column[indices].tolist()
        spelling = {
            value: ("" if value else "!") + name if column.dtype == np.bool_ else f"{name}={value}"
            for value in set(values)
        }
        words.append(map(spelling.__getitem__, values))
    return list(map("&".join, zip(*words, strict=True))) if words else ["true"] * len(indices)
