"""Seeded random questions, small enough for every algorithm."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import Any, NamedTuple

from synth.arena._arena import compile_arena
from synth.arena.classes._knowledge import KnowledgeGraph
from synth.base._clock import FOREVER
from synth.base._limits import DEFAULT_LIMITS
from synth.formats._json_model import from_data
from synth.model._choices import SHAPES, Mode, Shape
from synth.model._model_data import MODEL_FORMAT
from synth.model._question import Question, ask

Data = dict[str, Any]

REACH = ("F goal", "!bad U goal")
SPECS = (
    *REACH,
    *("G !bad", "G !bad", "GF p", "FG !q", "parity", "parity", "GF p & FG !q", "GF p | FG !q", "G !bad & GF p & GF q"),
    *("(GF p -> GF q) & FG !bad", "(FG !p & GF q) | (FG !q & GF p)", "G (p -> F q)", "F goal & G !bad"),
)


class Instance(NamedTuple):
    data: Data
    """The model, as JSON."""
    spec: str
    mode: Mode
    shape: Shape
    pure: bool

    def question(self) -> Question:
        return ask(from_data(self.data, DEFAULT_LIMITS), self.spec, self.mode, self.shape, self.pure)


def _table(rng: random.Random, states: list[str], actions: str) -> Data:
    """Now and then a state lacks an action, or has none."""
    return {
        state: {action: rng.sample(states, rng.choice((1, 1, 2))) for action in actions if rng.random() > 0.06}
        for state in states
    }


def _frame(rng: random.Random) -> tuple[Data, list[str], str]:
    states = [f"s{index}" for index in range(rng.randint(3, 6))]
    data = {
        "format": MODEL_FORMAT,
        "states": states,
        "initial": states[: rng.choice((1, 1, 2))],
        "labels": {
            "goal": [states[-1]],
            "bad": [rng.choice(states[1:])],
            "p": rng.sample(states, rng.randint(1, 2)),
            "q": rng.sample(states, rng.randint(1, 2)),
        },
        "priorities": {state: rng.randint(0, 3) for state in states},
        "parity": rng.choice(("min-even", "max-even")),
    }
    return data, states, rng.choice(("ab", "ab", "abc"))


def general(rng: random.Random) -> Data:
    data, states, actions = _frame(rng)
    count = rng.choice((1, 2, 2, 3))
    observations = {state: f"o{rng.randrange(count)}" for state in states}
    return data | {"observations": observations, "transitions": _table(rng, states, actions)}


def revealing(rng: random.Random) -> Data:
    """Strongly, by signals on every edge; or weakly, by a visible reset."""
    data = general(rng)
    seen, reset = data["observations"], rng.random() < 0.4
    for rows in data["transitions"].values():
        for action, row in rows.items():
            edges = [{"to": state, "observation": signal} for state in row for signal in (seen[state], f"{state}!")]
            rows[action] = list(dict.fromkeys([*row, "s0"])) if reset else edges
    if reset:
        seen["s0"] = "reset"
    else:
        del data["observations"]
    return data


def multi_environment(rng: random.Random) -> Data:
    data, states, actions = _frame(rng)
    base, difference = _table(rng, states, actions), rng.choice((0, 0.2, 0.4, 0.6))
    data["environments"] = {
        f"e{index}": {
            state: {
                a: rng.sample(states, rng.choice((1, 2))) if rng.random() < difference else row
                for a, row in rows.items()
            }
            for state, rows in base.items()
        }
        for index in range(rng.randint(2, 3))
    }
    return data


def sharp_acyclic(rng: random.Random) -> Data:
    """Edges lead forwards or stay, and the result is tested."""
    while True:
        data = general(rng)
        states = data["states"]
        for index, state in enumerate(states):
            for action in data["transitions"][state]:
                data["transitions"][state][action] = sorted({rng.choice((state, *states[index:])) for _ in range(2)})
        arena = compile_arena(Instance(data, "F goal", "almost-sure", "mealy", False).question())
        if KnowledgeGraph(arena, FOREVER).is_acyclic():
            return data


FAMILIES: dict[str, Callable[[random.Random], Data]] = {
    "general": general,
    "revealing": revealing,
    "multi-environment": multi_environment,
    "sharp-acyclic": sharp_acyclic,
}


def random_instance(seed: int, number: int, family: str | None = None) -> Instance:
    """Depends on the seed and the number alone, so that any one can be made again."""
    rng = random.Random(f"{seed}/{number}")
    family = family or ("general", *FAMILIES)[number % (len(FAMILIES) + 1)]
    data = FAMILIES[family](rng)
    if family == "sharp-acyclic":
        return Instance(data, rng.choice(REACH), "almost-sure", rng.choice(SHAPES), rng.random() < 0.5)
    mode: Mode = "positive" if rng.random() < 0.3 else "almost-sure"
    return Instance(data, rng.choice(SPECS), mode, rng.choice(SHAPES), rng.random() < 0.5)
