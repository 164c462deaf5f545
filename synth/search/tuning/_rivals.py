"""Other winners of the same size, from the answer-set solver.

At the least size there can be several unrelated ways to win, and no kick leads from a slow one to a quick one. Pure
winners that never idle are asked for most: they are the easiest to find, and they cannot rely on a random walk.
"""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Generator

from synth.arena._game import Game
from synth.encodings._bounded import Problem
from synth.encodings._idling import without_idling
from synth.encodings._loops import Program
from synth.model._controller import Controller
from synth.model._question import Question

_CONFLICTS = 6_000
_PURE_TURNS = 3


def rivals(question: Question, game: Game, nodes: int, found: list[Controller]) -> Generator[int, None, None]:
    """Yields its work, and appends the winners to `found`."""
    lean, rng = without_idling(game), random.Random(nodes)
    yield 500 + game.edge_count
    turns = deque([(True, True)] * _PURE_TURNS + [(True, False)] * (not question.pure))
    """Each is whether to leave out the idle actions, and whether to be pure."""
    programs: dict[tuple[bool, bool], Program] = {}
    conflicts = float(_CONFLICTS)
    while turns:
        brisk, pure = kind = turns[0]
        turns.rotate(-1)
        if kind not in programs:
            programs[kind] = Program(
                lean if brisk else game, Problem(nodes, question.shape == "moore", pure, ordered=False)
            )
            yield from programs[kind].build()
        hint = rng.choice(list(programs[kind].encoding.go.values())) + rng.randrange(nodes * nodes)
        outcome = yield from programs[kind].solve([hint], rng.getrandbits(30), conflicts)
        if outcome is None:
            conflicts *= 1.5
        elif outcome.controller:
            found.append(outcome.controller)
        else:
            turns = deque(each for each in turns if each != kind)
            if not turns and brisk:
                turns.append((False, question.pure))
        yield 1_000
