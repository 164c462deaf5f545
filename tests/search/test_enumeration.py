"""The search against enumeration of all controllers, for every shape, mode and kind of objective."""

import random
from itertools import product

import oracle
import pytest

import synth
from synth.base._limits import DEFAULT_LIMITS
from synth.formats import _json_controller

CLASSES = list(product(["mealy", "moore"], [False, True], ["almost-sure", "positive"]))


def tiny(rng, observations, environments=0):
    states = [f"s{index}" for index in range(2 if environments else rng.randint(3, 5))]

    def table():
        return {
            state: {action: rng.sample(states, rng.choice([1, 1, 1, 2])) for action in "ab" if rng.random() > 0.12}
            for state in states
        }

    data = {
        "states": states,
        "actions": ["a", "b"],
        "initial": states[: rng.choice([1, 1, 2])],
        "labels": {"goal": states[-1:], **{name: [rng.choice(states[1:])] for name in ("bad", "p", "q")}},
        "priorities": {state: rng.randint(0, 3) for state in states},
        "parity": rng.choice(["min-even", "max-even"]),
    }
    if environments:
        return data | {"environments": {f"e{index}": table() for index in range(environments)}}
    return data | {"observations": {state: rng.choice(observations) for state in states}, "transitions": table()}


def interesting(rng, observations, spec, **options):
    """Most random models need one node or lose, so some of those are passed over."""
    for _ in range(40):
        data = tiny(rng, observations)
        if (synth.solve(synth.build_model(data), spec, jobs=1, tune=0, **options).memory or 0) > 1:
            break
    return data


def compare(data, spec, observations, largest, shape, pure, mode):
    smallest = next(
        (
            nodes
            for nodes in range(1, largest + 1)
            if any(
                oracle.wins(data, spec, mode, each)
                for each in oracle.controllers(observations, "ab", nodes, shape, pure)
            )
        ),
        None,
    )
    for engine in ("auto", "smt"):
        found = synth.solve(
            synth.build_model(data),
            spec,
            controller=shape,
            pure=pure,
            mode=mode,
            max_memory=largest,
            engine=engine,
            jobs=1,
            tune=None if engine == "auto" else 0,
        )
        assert (found.memory, found.minimal) == (smallest, smallest is not None), data
        if smallest:
            assert oracle.wins(data, spec, mode, oracle.from_json(found.controller.to_json()))
            assert found.controller.pure or not pure
        else:
            assert found.verdict in ("losing", "none-within-bound")


@pytest.mark.parametrize("spec", oracle.OBJECTIVES)
@pytest.mark.parametrize(("shape", "pure", "mode"), CLASSES)
def test_the_minimum_is_that_of_enumeration(spec, shape, pure, mode):
    rng = random.Random(f"{spec}{shape}{pure}{mode}")
    observations, largest = (["x", "y"], 2) if pure else (["x"], 2)
    for _ in range(2):
        compare(tiny(rng, observations), spec, observations, largest, shape, pure, mode)
        data = interesting(rng, ["x"], spec, controller=shape, pure=pure, mode=mode)
        compare(data, spec, ["x"], 3 if pure else 2, shape, pure, mode)
        compare(tiny(rng, None, environments=2), spec, ["s0", "s1"], 2 if pure else 1, shape, pure, mode)


@pytest.mark.parametrize("spec", oracle.OBJECTIVES)
def test_the_checker_agrees_with_the_oracle(spec):
    rng, verdicts = random.Random(spec), set()
    for _ in range(150):
        data, mode = tiny(rng, ["x", "y"]), rng.choice(["almost-sure", "positive"])
        moves = list(product("ab", range(2)))
        rules = [
            {"node": node, "observation": seen, "moves": rng.sample(moves, rng.choice([1, 1, 2]))}
            for node, seen in product(range(2), "xy")
        ]
        written = {"shape": "mealy", "nodes": 2, "start": 0, "rules": rules}
        result = synth.check(
            synth.build_model(data), spec, _json_controller.from_data(written, DEFAULT_LIMITS), mode=mode
        )
        assert (result.verdict == "winning") == oracle.wins(data, spec, mode, oracle.from_json(written))
        assert result.counterexample is None or result.counterexample.run[0].state in data["initial"]
        verdicts.add(result.verdict)
    assert verdicts == {"winning", "losing"}
