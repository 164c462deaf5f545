"""Scans many lines of text at once: each operation takes an array of byte positions, one in each line."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from synth.base._arrays import Flags, Ints, flags

_BLOCK = 1 << 20
_LONGEST = 64
"""Longer texts are not compared with each other."""
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64)
_BLANK = flags(np.frombuffer(b" \t\v\f\x1c\x1d\x1e\x1f", np.uint8), 256)
ODD_BLANK = re.compile(r"[^\S\x00-\x7f]")
"""White space beyond ASCII, which `Lines` does not know."""


def blocks(text: str, start: int = 0) -> Iterator[str]:
    """Whole lines, in pieces small enough for the processor's cache."""
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


class Lines:
    def __init__(self, text: str) -> None:
        self._data = bytearray(text.removesuffix("\n").encode() + b"\n" + bytes(_LONGEST + 8))
        self.byte = np.frombuffer(self._data, np.uint8)
        self._word = np.ndarray(len(self._data) - 7, "<u8", self._data, strides=(1,))
        self.ends: Ints = np.flatnonzero(self.byte == ord("\n"))
        self.starts: Ints = np.append(0, self.ends[:-1] + 1)

    def reads(self, places: Ints, word: bytes) -> Flags:
        """Whether this word, of at most eight bytes, stands at each place."""
        found: Flags = self._word[places] & _MASKS[len(word)] == int.from_bytes(word, "little")
        return found

    def after_blanks(self, places: Ints) -> Ints:
        places = places.copy()
        for _ in range(16):
            if not (blank := _BLANK.take(self.byte.take(places))).any():
                return places
            places += blank
        stops = np.flatnonzero(~_BLANK[self.byte])
        return stops[stops.searchsorted(places)]

    def numbers(self, places: Ints) -> tuple[Ints, Ints]:
        """The whole number at each place, or -1 unless it has 1 to 18 digits; and the place after it."""
        values, after = np.zeros(len(places), np.int64), places.copy()
        for _ in range(19):
            digits = self.byte.take(after) - np.uint8(ord("0"))
            if not (going := digits < 10).any():
                break
            values = np.where(going, values * 10 + digits, values)
            after += going
        values[(after == places) | (after - places > 18)] = -1
        return values, after

    def words(self, alone: bytes) -> tuple[Ints, Ints]:
        """Where each word starts and ends. Blanks and line ends part them, and the byte `alone` is a word itself."""
        text = self.byte[: self.ends[-1] + 1]
        single = text == ord(alone)
        inside = ~(_BLANK.take(text) | (text == ord("\n")) | single)
        change = np.diff(inside, prepend=False)
        return np.flatnonzero(change & inside | single), np.flatnonzero((change & ~inside)[1:] | single[:-1]) + 1

    def texts(self, starts: Ints, ends: Ints) -> tuple[list[str], Ints]:
        """The texts of these spans as they first appear, few of them twice; and the index of each span's text."""
        first = self._first_alike(starts, ends - starts)
        fresh = first == np.arange(len(first))
        data = self._data
        found = [
            data[low:high].decode() for low, high in zip(starts[fresh].tolist(), ends[fresh].tolist(), strict=True)
        ]
        return found, (fresh.cumsum() - 1)[first]

    def _first_alike(self, starts: Ints, sizes: Ints) -> Ints:
        """Each span is compared with the first one of its hash value. Those that differ are hashed again."""
        first, waiting = np.arange(len(starts)), np.flatnonzero(sizes <= _LONGEST)
        starts, sizes = starts[waiting], sizes[waiting]
        words = [
            self._word[starts + skipped] & _MASKS.take(sizes - skipped, mode="clip")
            for skipped in range(0, int(sizes.max(initial=0)), 8)
        ]
        for factor in (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93):
            hashes, bits = np.zeros(len(waiting), np.uint64), len(waiting).bit_length() + 1
            for word in words:
                hashes = (hashes ^ word) * np.uint64(factor)
            slots = (hashes >> np.uint64(64 - bits)).astype(np.int64)
            table = np.full(1 << bits, len(waiting))
            np.minimum.at(table, slots, np.arange(len(waiting)))
            other, differs = table[slots], np.zeros(len(waiting), np.bool_)
            for word in words:
                differs |= word != word[other]
            first[waiting] = np.where(differs, waiting, waiting[other])
            waiting, words = waiting[differs], [word[differs] for word in words]
        return first
