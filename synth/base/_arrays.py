"""Small operations on integer arrays. A *ragged* array is a flat one with offsets: row i is `first[i]:first[i + 1]`.

Long passes use `take` and `compress`, which are several times faster than indexing. They avoid NumPy's default sort,
which is slow on some processors with AVX-512, and on all of them gains nothing from keys that are nearly in order.
"""

from __future__ import annotations

import random
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def offsets(lengths: Ints | Flags) -> Ints:
    first = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=first[1:])
    return first


def lengths(first: Ints) -> Ints:
    return first[1:] - first[:-1]


def owners(first: Ints) -> Ints:
    """For each element, its row."""
    return np.arange(len(first) - 1, dtype=np.int32).repeat(lengths(first))


def spans(first: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The indices of the elements of these rows, in order, and the length of each row."""
    ends = first[1:].take(rows)
    counts = ends - first.take(rows)
    indices = (ends - counts.cumsum()).repeat(counts)
    indices += np.arange(len(indices))
    return indices, counts


def quotients(keys: Ints, divisor: int) -> tuple[Ints, Ints]:
    """With the remainders. Several times faster than `numpy.divmod`."""
    quotient = keys // divisor
    return quotient, keys - quotient * divisor


def flags(members: Ints, size: int) -> Flags:
    result = np.zeros(size, np.bool_)
    result[members] = True
    return result


def count_in_rows(first: Ints, marked: Flags) -> Ints:
    return lengths(offsets(marked).take(first))


def grouped(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """The offsets and the indices of the elements with each key below `size`, in their own order."""
    order = keys.astype(np.uint16).argsort(kind="stable")  # for short integers this is a radix sort
    if size > 1 << 16:
        high = (keys >> 16).astype(np.min_scalar_type(size >> 16))
        order = order.take(high.take(order).argsort(kind="stable"))
    return offsets(np.bincount(keys, minlength=size)), order.astype(np.int32)


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys in increasing order, and the place of each key among them. No key is negative."""
    size = int(keys.max()) + 1 if len(keys) else 0
    if size <= 4 * len(keys) + 4096:
        values = flags(keys, size).nonzero()[0]
        places = np.empty(size, np.int32)
        places[values] = np.arange(len(values))
        return values, places.take(keys)
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    fresh = changes(ordered)
    places = np.empty(len(keys), np.int32)
    places[order] = fresh.cumsum() - 1
    return ordered[fresh], places


def changes(values: Ints) -> Flags:
    """Where a run of equal values begins."""
    fresh = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=fresh[1:])
    return fresh


def sorted_set(keys: Ints) -> Ints:
    ordered = np.sort(keys, kind="stable")
    return ordered.compress(changes(ordered))


def once_each(keys: Ints, scratch: Ints) -> Ints:
    """In no certain order, and with no sorting. It overwrites `scratch` at the keys."""
    scratch[keys] = places = np.arange(len(keys), dtype=scratch.dtype)
    return keys.compress(scratch.take(keys) == places)


def bit_set(marked: Flags) -> int:
    """The flags as an integer, the first of them as its lowest bit."""
    return int.from_bytes(np.packbits(marked, bitorder="little").tobytes(), "little")


def bit_flags(mask: int, size: int) -> Flags:
    packed = np.frombuffer(mask.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(np.bool_)


def noise(rng: random.Random, size: int) -> Ints:
    """Random numbers below 2 ** 62. Importing `numpy.random` takes longer than a small search."""
    return np.frombuffer(rng.randbytes(8 * size), np.int64) & (1 << 62) - 1


def packed(values: Ints) -> array[int]:
    """For loops in Python, which index this as fast as a list. `numpy.asarray` views it without a copy."""
    return array("i", values.astype(np.intc, copy=False).tobytes())


class Lookup:
    """Finds keys among some that are distinct and not negative."""

    def __init__(self, keys: Ints, size: int) -> None:
        """No key that is given or asked for reaches `size`."""
        self._keys: Ints | None = None
        self._places: Ints
        if size <= 8 * len(keys) + (1 << 16):
            self._places = np.full(size, -1, np.int32)
            self._places[keys] = np.arange(len(keys))
        else:
            order = keys.argsort(kind="stable")
            self._keys, self._places = np.append(keys[order], size), np.append(order, -1)

    def __call__(self, keys: Ints) -> Ints:
        """The index of each, or -1."""
        if self._keys is None:
            return self._places.take(keys)
        found = self._keys.searchsorted(keys)
        return np.where(self._keys[found] == keys, self._places[found], -1)
