"""Which atoms hold at each of many places or observations."""

from __future__ import annotations

import numpy as np

from synth.base._arrays import Ints, distinct


class Letters:
    """A letter is a bit set of any width, so the array holds indices into the few that occur."""

    def __init__(self, count: int) -> None:
        self.letters = [0]
        self.index: Ints = np.zeros(count, np.int32)

    def __getitem__(self, place: int) -> int:
        return self.letters[int(self.index[place])]

    def add(self, bit: int, members: Ints) -> None:
        old, places = distinct(self.index[members])
        self.index[members] = places + len(self.letters)
        self.letters += [self.letters[each] | bit for each in old.tolist()]
