"""The files of a UMB archive (unified Markov binary, version 1), as checked arrays.

`index.json` gives the counts and the types. Every other file is a little-endian array, and most may be left out.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from synth.base._arrays import Flags, Floats, Ints, lengths
from synth.base._errors import InputError
from synth.formats._valuations import Columns
from synth.model._model import TINY

_Value = TypeVar("_Value")
_BITS = {"bool": 1, "double-interval": 128, "rational": 128, "rational-interval": 256}
_REAL_TYPES = ("double", "double-interval", "rational", "rational-interval")


class Archive:
    def __init__(self, files: Mapping[str, memoryview], file: str) -> None:
        self.files, self.file = files, file
        try:
            self.index = json.loads(bytes(self._content("index.json")))
        except (ValueError, RecursionError) as error:
            raise self.error(f"index.json is not valid JSON ({error})") from None
        if (version := self.field(self.index, "format-version", int)) != 1:
            raise self.error(f"this is version {version} of UMB, and only version 1 can be read")
        self.system = self.field(self.index, "transition-system", dict)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file)

    def field(self, parent: Any, key: str, kind: type[_Value], default: _Value | None = None) -> _Value:
        """An entry of one of the objects in the index."""
        value = parent.get(key, default) if isinstance(parent, dict) else None
        if type(value) is not kind:
            expected = {dict: "an object", list: "a list", int: "a whole number", str: "a string"}
            raise self.error(f"index.json needs {expected.get(kind, 'true or false')} for '{key}'")
        return value

    def count(self, things: str, default: int | None = None) -> int:
        number = self.field(self.system, f"#{things}", int, default)
        if not 0 <= number < 2**63:
            raise self.error(f"index.json gives {number} for '#{things}'")
        return number

    def annotations(self, group: str) -> dict[str, tuple[str, dict[str, Any]]]:
        """By name, the folder and the description of each annotation of a group."""
        listed = self.field(self.field(self.index, "annotations", dict, {}), group, dict, {})
        found = {
            self.field(entry, "alias", str, key): (f"annotations/{group}/{key}", entry) for key, entry in listed.items()
        }
        if len(found) < len(listed):
            raise self.error(f"index.json gives two of the annotations in '{group}' the same name")
        return found

    def _content(self, name: str, size: int | None = None) -> memoryview:
        if name not in self.files:
            if size == 0:
                return memoryview(b"")
            raise self.error(f"the archive has no file {name}")
        if size not in (None, len(self.files[name])):
            raise self.error(f"{name} has {len(self.files[name]):,} bytes, where index.json calls for {size:,}")
        return self.files[name]

    def array(self, name: str, dtype: str, count: int) -> NDArray[Any]:
        """It shares the archive's memory, and cannot be changed."""
        return np.frombuffer(self._content(name, count * np.dtype(dtype).itemsize), dtype)

    def indices(self, name: str, count: int, bound: int, dtype: str = "<u8") -> Ints:
        values = self.array(name, dtype, count)
        if count and int(values.max()) >= min(bound, 2**31):
            raise self.error(f"{name} holds the number {values.max()}, but all must be below {min(bound, 2**31)}")
        return values.astype(np.int32)

    def offsets(self, name: str, rows: int, total: int) -> Ints:
        if name not in self.files and rows == total:
            return np.arange(rows + 1)
        first = self.array(name, "<i8", rows + 1).astype(np.int64)
        if first[0] != 0 or first[-1] != total or first.min() < 0 or (lengths(first) < 0).any():
            raise self.error(f"the offsets in {name} must rise from 0 to {total}")
        return first

    def flags(self, name: str, count: int) -> Flags:
        if name not in self.files:
            return np.zeros(count, np.bool_)
        return np.unpackbits(self.array(name, "u1", -(-count // 64) * 8), count=count, bitorder="little").view(np.bool_)

    def strings(self, folder: str, count: int) -> list[str]:
        data = bytes(self._content(f"{folder}/strings.bin"))
        if count > len(self._content(f"{folder}/string-mapping.bin")):
            raise self.error(f"{folder}/string-mapping.bin is too short for {count:,} strings")
        first = self.offsets(f"{folder}/string-mapping.bin", count, len(data))
        try:
            return [data[low:high].decode() for low, high in pairwise(first.tolist())]
        except UnicodeDecodeError:
            raise self.error(f"{folder}/strings.bin is not valid UTF-8") from None

    def type_of(self, parent: Any, key: str = "type") -> tuple[str, int]:
        """The name of a type, and its size in bits."""
        described = self.field(parent, key, dict)
        name = self.field(described, "type", str)
        bits = self.field(described, "size", int, _BITS.get(name, 64))
        if not 0 < bits < 2**32:
            raise self.error(f"index.json gives the type {name} a size of {bits} bits")
        return name, bits

    def reals(self, name: str, count: int, described: tuple[str, int]) -> Floats:
        """A row for each value: the number, or both ends of the interval. Nothing but zero becomes zero."""
        kind, bits = described
        if kind not in _REAL_TYPES or bits % _BITS.get(kind, 64) or (kind[0] == "d" and bits > _BITS.get(kind, 64)):
            raise self.error(f"{name} cannot hold values of the type {kind} with {bits} bits")
        ends = 2 if kind.endswith("interval") else 1
        data = self._content(name, count * bits // 8)
        if kind.startswith("double"):
            return np.frombuffer(data, "<f8").reshape(count, ends).astype(np.float64)
        fractions, place = np.unique(np.frombuffer(data, f"V{bits // 8 // ends}"), return_inverse=True)
        return np.array([self._quotient(name, bytes(each)) for each in fractions])[place].reshape(count, ends)

    def _quotient(self, name: str, data: bytes) -> float:
        top = int.from_bytes(data[: len(data) // 2], "little", signed=True)
        bottom = int.from_bytes(data[len(data) // 2 :], "little")
        try:
            return max(abs(top / bottom), TINY) * ((top > 0) - (top < 0))
        except ArithmeticError:
            raise self.error(f"{name} holds a fraction that divides by zero or is far too large") from None

    def _valuation(self, things: str) -> dict[str, Any]:
        return self.field(self.field(self.index, "valuations", dict, {}), things, dict, {})

    def variables(self, things: str) -> list[Any]:
        """As the index lists them, padding included; none unless all these things have the same."""
        classes = self.field(self._valuation(things), "classes", list, [])
        return self.field(classes[0], "variables", list) if len(classes) == 1 else []

    def valuations(self, things: str, count: int) -> Columns:
        """Empty unless each variable is a Boolean, an integer or a string."""
        places, position = [], 0
        for entry in self.variables(things):
            if padding := max(self.field(entry, "padding", int, 0), 0):
                position += padding
                continue
            kind, bits = self.type_of(entry)
            if kind not in ("bool", "int", "uint", "string") or bits > 64 or entry.get("is-optional"):
                return {}
            places.append((entry, kind, position, bits))
            position += bits
        folder, width = f"valuations/{things}", -(-position // 8)
        if not places or not count:
            return {}
        table = self.array(f"{folder}/valuations.bin", "u1", count * width).reshape(count, width)
        columns = {}
        for entry, kind, position, bits in places:
            values = _bit_field(table, position, bits)
            if kind == "string":
                strings = self.strings(folder, self.field(self._valuation(things), "#strings", int))
                if int(values.max()) >= len(strings):
                    raise self.error(f"{folder}/valuations.bin refers to a string that does not exist")
                column = np.array(strings, object)[values]
            elif kind == "bool":
                column = values != 0
            else:
                column = _integers(values, bits * (kind == "int"), self.field(entry, "offset", int, 0))
            columns[self.field(entry, "name", str)] = column
        return columns


def _bit_field(table: NDArray[np.uint8], position: int, bits: int) -> NDArray[np.uint64]:
    low, shift = divmod(position, 8)
    values: NDArray[np.uint64] = (table[:, low] >> shift).astype(np.uint64)
    for byte in range(1, -(-(shift + bits) // 8)):
        values |= table[:, low + byte].astype(np.uint64) << np.uint64(8 * byte - shift)
    values &= np.uint64(2**bits - 1)
    return values


def _integers(values: NDArray[np.uint64], signed_bits: int, offset: int) -> Ints:
    """Sums wrap round, which is right whenever the result fits in 64 bits."""
    sign = 2**signed_bits // 2
    whole = ((values ^ np.uint64(sign)) + np.uint64((offset - sign) % 2**64)).view(np.int64)
    return whole.astype(np.int32) if whole.min() >= -(2**31) and whole.max() < 2**31 else whole
