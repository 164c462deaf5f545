"""Read-only views that show a model's arrays as the tuples and sets of its public fields."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar, overload

import numpy as np

from synth.base._arrays import Ints, ints

_Item = TypeVar("_Item")


class View(Sequence[_Item], Generic[_Item]):
    """Reads, compares, adds and prints like a tuple whose items are made when they are asked for."""

    def _item(self, index: int) -> _Item:
        raise NotImplementedError

    @overload
    def __getitem__(self, index: int) -> _Item: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[_Item, ...]: ...

    def __getitem__(self, index: int | slice) -> _Item | tuple[_Item, ...]:
        places = range(len(self))
        return tuple(map(self._item, places[index])) if isinstance(index, slice) else self._item(places[index])

    def __iter__(self) -> Iterator[_Item]:
        return map(self._item, range(len(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, View | tuple | list) and len(self) == len(other) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Iterable[_Item]) -> tuple[_Item, ...]:
        return (*self, *other)

    def __radd__(self, other: Any) -> Any:
        return other + type(other)(self)

    def __repr__(self) -> str:
        return repr(tuple(self))


class Numbers(View[int]):
    """`numpy.asarray` gives the array without a copy."""

    def __init__(self, array: Ints) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def _item(self, index: int) -> int:
        return int(self.array[index])

    def __iter__(self) -> Iterator[int]:
        yield from self.array.tolist()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Ints:
        return self.array.astype(dtype or self.array.dtype, copy=bool(copy))


class Names(View[str]):
    """`spell` gives the names of an array of indices. It must survive pickling."""

    def __init__(self, count: int, spell: Callable[[Ints], Sequence[str]]) -> None:
        self._count, self._spell = count, spell
        self._all: tuple[str, ...] | None = None
        self._asked = 0

    def __len__(self) -> int:
        return self._count

    def _whole(self) -> tuple[str, ...]:
        if self._all is None:
            self._all = tuple(self._spell(np.arange(self._count)))
        return self._all

    def _item(self, index: int) -> str:
        self._asked += 1
        if self._all is None and self._asked * 32 < self._count:  # one at a time is about that much slower
            return self._spell(np.array([index]))[0]
        return self._whole()[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole())

    def __contains__(self, name: object) -> bool:
        return name in self._whole()


def numerals(indices: Ints) -> list[str]:
    return list(map(str, indices.tolist()))


def numerals_of(numbers: Ints, indices: Ints) -> list[str]:
    return numerals(numbers[indices])


class Labels(Mapping[str, frozenset[int]]):
    """Each label's states. `arrays` holds them in increasing order."""

    def __init__(self, labels: Mapping[str, Iterable[int] | Ints]) -> None:
        given = labels.arrays if isinstance(labels, Labels) else labels
        self.arrays: dict[str, Ints] = {
            name: members if isinstance(members, np.ndarray) else ints(sorted(members))
            for name, members in given.items()
        }
        self._sets: dict[str, frozenset[int]] = {}

    def __getitem__(self, name: str) -> frozenset[int]:
        if name not in self._sets:
            self._sets[name] = frozenset(self.arrays[name].tolist())
        return self._sets[name]

    def __contains__(self, name: object) -> bool:
        return name in self.arrays

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays)

    def __len__(self) -> int:
        return len(self.arrays)

    def __or__(self, other: Mapping[str, frozenset[int]]) -> dict[str, frozenset[int]]:
        return {**self, **other}

    def __repr__(self) -> str:
        return repr(dict(self))
