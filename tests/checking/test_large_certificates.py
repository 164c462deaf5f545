"""Version 2, written here for small models as if they were large."""

import json
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.base._limits import DEFAULT_LIMITS
from synth.checking.certificates import _packed
from synth.checking.plain import _game as plain
from synth.checking.plain._arena import build_arena
from synth.comparison._instances import random_instance
from synth.model._question import ask
from synth.search import _evidence
from synth.search._places import needed_places

FILE = "certificate.json"


@pytest.fixture(autouse=True)
def everything_is_large(monkeypatch):
    monkeypatch.setattr(_evidence, "_MOST_NAMED_EDGES", -1)


def stored():
    return json.loads(Path(FILE).read_text())


def failure(data):
    Path(FILE).write_text(json.dumps(data))
    return synth.verify(FILE).failure


def test_every_answer_on_random_models_is_certified():
    kinds = set()
    for number in range(100):
        data, spec, mode, shape, pure = random_instance(31, number)
        model = synth.build_model(data)
        assert _packed.unpack(_packed.pack(model), DEFAULT_LIMITS).to_json() == model.to_json()
        for command, more in ((synth.solve, {"max_memory": 3}), (synth.decide, {})):
            found = command(model, spec, mode=mode, controller=shape, pure=pure, jobs=1, certificate=FILE, **more)
            result = synth.verify(FILE, model=model)
            assert (result.failure, result.claim["verdict"]) == (None, found.verdict), number
            assert stored()["format"] == "synth-certificate/2"
            kinds.update(stored()["evidence"])
    assert kinds >= {"positions", "places", "clique", "refutation"}


def two_doors():
    doors = {"left": ("goal", "pit"), "right": ("pit", "goal"), "both": ("goal", "goal")}
    return {"initial": ["s"], "environments": {name: {"s": {"a": [a], "b": [b]}} for name, (a, b) in doors.items()}}


def test_a_loss_needs_the_places_that_it_names():
    doors = two_doors()
    doors["environments"] = {name: {"s": {"go": ["t"]}, "t": own["s"]} for name, own in doors["environments"].items()}
    for name, own in doors["environments"].items():
        own["t"] = {action: ["goal" if row == ["goal"] else "u"] for action, row in own["t"].items()}
        own["u"] = {"a": ["pit"], "b": ["pit" if name == "left" else "u"]}
    synth.decide(synth.build_model(doors), "F goal", certificate=FILE, jobs=1)
    data = stored()
    assert failure(data) is None
    places = data["evidence"]["places"]
    assert len(places) == 8
    for place in places:
        data["evidence"]["places"] = [each for each in places if each != place]
        assert failure(data)


@pytest.mark.parametrize(("mode", "theorem"), [("limit-sure", "knowledge-game"), ("almost-sure", "multi-environment")])
def test_what_cannot_be_claimed_from_a_part(mode, theorem):
    synth.decide(synth.build_model(two_doors()), "F goal", mode=mode, certificate=FILE, jobs=1)
    data = stored()
    data["evidence"] |= {"theorem": theorem, "places": data["evidence"].get("places", [0])}
    assert failure(data).startswith("places")


@pytest.mark.parametrize(
    ("key", "values", "cause"),
    [
        ("action", [0, 0] * 3, "twice"),
        ("action", [0, 2] * 3, "from 0 to 1"),
        ("action", [0, 1], "must have 6"),
        ("edges", [1, 1, 1, 1, 2, 0], "from 1"),
        ("successor", [9, 0, 0, 0, 0, 0], "lead to states"),
        ("probability", [0.5] * 6, "sum to 1"),
        ("probability", [np.nan] * 6, "above 0"),
        ("choices", [2**30] * 9, "limit"),
    ],
)
def test_arrays_that_make_no_model(key, values, cause):
    synth.decide(synth.build_model(two_doors()), "F goal", certificate=FILE, jobs=1)
    data = stored()
    data["packed_model"][key] = _packed._packed([values], np.dtype("<f8" if key == "probability" else "<i4"))
    with pytest.raises(synth.InputError, match=cause):
        failure(data)


def test_the_needed_places_cut_the_same_actions_as_the_whole():
    rng, seen = random.Random(0), Counter()
    for spec in ["F goal", "!bad U goal", "G !bad", "GF goal", "FG goal"] * 60:
        states = [f"s{index}" for index in range(14)]
        table = {s: {a: rng.sample(states, rng.choice([1, 1, 2])) for a in "ab"} for s in states[3:]}
        data = {"states": states, "initial": states[-1:], "observations": dict.fromkeys(states, "o")}
        data |= {"transitions": table, "labels": {"goal": ["s0"], "bad": ["s1", "s3"]}}
        question = ask(synth.build_model(data), spec)
        game = build_game(compile_arena(question), False)
        positions = rng.sample(list(game.positions), min(2, len(game.positions)))
        if (places := needed_places(game, positions)) is not None:
            part = plain.build_game(build_arena(question, places=set(places)), False)
            assert part.hopeless == game.hopeless
            actions = {part.arena.origins[each].state: set(part.moves[each]) for each in part.positions}
            assert all(actions[game.arena.origins[each].state] == set(game.moves[each]) for each in positions)
            seen[game.hopeless] += len(places) < len(game.arena.states)
    assert min(seen[True], seen[False]) > 20
