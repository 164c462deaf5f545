"""Collections of bit sets that are asked for a subset or a superset of a given one."""

from __future__ import annotations

from synth.base._graphs import bits


class Family:
    """A long one is stored by column as well, so that one pass over the columns tests all its sets."""

    def __init__(self) -> None:
        self.masks: list[int] = []
        self._union = 0
        self._columns: dict[int, int] = {}
        self._indexed = 0

    def add(self, mask: int) -> None:
        self.masks.append(mask)
        self._union |= mask

    def copy(self) -> Family:
        other = Family()
        other.masks, other._union = list(self.masks), self._union
        return other

    def _rows(self) -> int:
        """All of them, once the columns are up to date."""
        columns = self._columns
        for row in range(self._indexed, len(self.masks)):
            for member in bits(self.masks[row]):
                columns[member] = columns.get(member, 0) | 1 << row
        self._indexed = len(self.masks)
        return (1 << self._indexed) - 1

    def subset_of(self, mask: int, first: int = 0) -> int:
        """The index of the latest set within the mask, or -1. Those before `first` are known not to be."""
        masks, outside = self.masks, self._union & ~mask
        if len(masks) - first <= 16 + 4 * outside.bit_count():
            for row in range(len(masks) - 1, first - 1, -1):
                if not masks[row] & outside:
                    return row
            return -1
        rows, too_large = self._rows(), 0
        for member, column in self._columns.items():
            if outside >> member & 1:
                too_large |= column
        return (rows ^ too_large).bit_length() - 1

    def superset_of(self, mask: int, first: int = 0) -> int:
        """The index of the latest set that contains the mask, or -1."""
        masks = self.masks
        if mask & self._union != mask:
            return -1
        if len(masks) - first <= 16 + 4 * mask.bit_count():
            for row in range(len(masks) - 1, first - 1, -1):
                if masks[row] & mask == mask:
                    return row
            return -1
        return self.holding(mask).bit_length() - 1

    def holding(self, mask: int) -> int:
        """The indices of all the sets that contain the mask, as a bit set."""
        rows, columns = self._rows(), self._columns
        while mask and rows:
            member = mask.bit_length() - 1
            mask ^= 1 << member
            rows &= columns.get(member, 0)
        return rows
