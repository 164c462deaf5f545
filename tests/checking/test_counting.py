"""The bound from counting, against winners that brute force confirms."""

import random
from collections import Counter
from itertools import combinations

import oracle
import pytest

import synth
from synth.checking.certificates import InvalidError
from synth.checking.certificates._counting import check_count
from synth.checking.certificates._eliminations import Losers
from synth.checking.plain._arena import build_arena
from synth.checking.plain._game import build_game
from synth.model._question import ask


def quiz(rng):
    """Each start shows a sign of its own or none, and leads to a room in which only some answers win."""
    count = rng.randint(2, 4)
    table, observations = {}, {"goal": "o", "pit": "o"}
    for index in range(count):
        start, room = f"s{index}", f"r{index}"
        right = {"abcd"[index], *rng.sample("abcd", rng.random() < 0.15)}
        answers = {action: ["goal" if action in right else "pit"] for action in "abcd"}
        early = rng.random() < 0.25
        table[start] = answers if early else {"a": [room, *[start] * (rng.random() < 0.1)]}
        table[room] = answers
        observations |= {start: rng.choice([start, start, start, "o"]), room: rng.choice("ooox")}
    starts = [f"s{index}" for index in range(count)]
    return {"initial": starts, "observations": observations, "transitions": table, "labels": {"goal": ["goal"]}}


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
