"""The bound from counting, against winners that brute force confirms."""

import random
from collections import Counter
from itertools import combinations

import oracle
import pytest
from families import quiz

import synth
from synth.checking.certificates import InvalidError
from synth.checking.certificates._counting import check_count
from synth.checking.certificates._eliminations import Losers
from synth.checking.plain._arena import build_arena
from synth.checking.plain._game import build_game
from synth.model._question import ask


def accepts(game, moore, starts, nodes):
    try:
        return check_count(Losers(game, 2), moore, {"starts": starts, "nodes": nodes}, ()) == nodes
    except InvalidError:
        return False


@pytest.mark.parametrize("shape", ["mealy", "moore"])
def test_no_count_exceeds_the_size_of_a_winner(shape):
    rng, tight = random.Random(shape), Counter()
    for _ in range(80):
        data = quiz(rng)
        model = synth.build_model(data)
        found = synth.solve(model, "F goal", controller=shape, jobs=1, tune=0)
        if found.verdict != "winning":
            continue
        assert oracle.wins(data, "F goal", "almost-sure", oracle.from_json(found.controller.to_json()))
        game = build_game(build_arena(ask(model, "F goal")), False)
        for starts in (each for size in (1, 2, 3, 4) for each in combinations(game.positions, size)):
            assert not accepts(game, shape == "moore", starts, found.memory + 1)
        tight[found.memory] += accepts(game, shape == "moore", game.initial, found.memory)
    assert all(tight[size] for size in (2, 3))
