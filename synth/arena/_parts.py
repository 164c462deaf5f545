"""Small parts of a large game. With the rest counted as won, a size that is refuted there is refuted for the whole."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._arrays import Flags, ints
from synth.base._sparse import NEVER

_GROWTH = 3
_FEWEST_POSITIONS = 300


def parts(game: Game) -> Iterator[Flags]:
    """Ever larger ones, up to a third of the game: all that some of the starts lead to, or what is near the starts."""
    starts, most = ints(random.Random(0).sample(game.initial, len(game.initial))), len(game.positions) // _GROWTH
    depth, some, size = game.moves.graph.rounds(starts), 2, _FEWEST_POSITIONS
    depth[WIN] = NEVER
    depths = np.sort(depth)
    while size <= most:
        if not len(game.copies):
            yield depth <= depths[size]
        size *= _GROWTH
        while some < len(starts) and (reached := game.reachable(game.moves, starts[:some])).sum() <= min(size, most):
            reached[WIN] = False
            yield reached
            some *= _GROWTH
