"""Long texts are joined from arrays of strings, in which each distinct piece is made only once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.base._arrays import Floats, Ints

Pieces = NDArray[Any]
_BLOCK = 1 << 16


def pieces_of(template: str, values: Iterable[object]) -> Pieces:
    return np.array(list(map(template.format, values)), object)


def number_pieces(template: str, numbers: Ints | Floats) -> Pieces:
    each, place = np.unique(numbers, return_inverse=True)
    return pieces_of(template, each.tolist())[place]


def joined_rows(*columns: Pieces) -> Iterator[str]:
    """The first piece of each column, then the second of each, and so on."""
    for low in range(0, len(columns[0]), _BLOCK):
        yield "".join(np.stack([each[low : low + _BLOCK] for each in columns], 1).ravel().tolist())
