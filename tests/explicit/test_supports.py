"""What the support search learns, against the whole-graph fixpoint of the papers."""

import random
from collections import Counter
from functools import cache, partial

import oracle
import pytest
from fixpoint import wins_from

import synth
from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.base._clock import FOREVER
from synth.base._graphs import bits
from synth.base._steps import finish
from synth.explicit._promises import PromiseSearch
from synth.explicit.supports._families import Family
from synth.model._question import ask


def murky(rng):
    """Few observations and several starts, so that supports are large and many of them lose."""
    states = [f"s{index}" for index in range(rng.randint(5, 7))]
    rows = {s: {a: rng.sample(states, rng.choice([1, 1, 2])) for a in "abc" if rng.random() > 0.15} for s in states}
    return synth.build_model(
        {
            "initial": rng.sample(states[:-2], 3),
            "observations": {state: rng.choice("xxxy") for state in states},
            "transitions": rows,
            "labels": {
                "goal": states[-1:],
                "bad": states[-2:-1],
                "p": rng.sample(states, 2),
                "q": [rng.choice(states)],
            },
            "priorities": {state: rng.choice([1, 1, 2, 2, 3]) for state in states},
            "parity": "min-even",
        }
    )


SPECS = [each for each in oracle.OBJECTIVES if "<->" not in each]
"""The fixpoint takes minutes on the one left out."""


@pytest.mark.parametrize("spec", SPECS)
def test_widened_sets_win_and_cores_lose(spec):
    rng, seen = random.Random(spec), Counter()
    for _ in range(50 if "FG" in spec or spec == "parity" or "-> GF" in spec else 300):
        question = ask(murky(rng), spec)
        game = build_game(arena := compile_arena(question), False)
        if game.hopeless or len(arena.moves) > (8 if "FG" in spec else 10):
            continue
        search, wins = PromiseSearch(game), cache(partial(wins_from, question, arena))
        supports = search.supports
        met = [supports.positions(each) for each in supports.split(game.initial).values()]
        assert (finish(search.decide(False, FOREVER), FOREVER) is not None) == wins(tuple(sorted(arena.initial)))
        for support, (mask, _) in supports.won.items():
            members = supports.layout(support).members
            assert wins(tuple(sorted({game.state[members[each]] for each in bits(mask)})))
            seen["widened"] += mask != supports.mask[support]
        for entries, _ in supports.eliminations:
            for core in {supports.positions(support) for support, _ in entries}:
                if not any(game.layer[position] for position in core):
                    assert not wins(core)
                    seen["cut"] += any(set(core) < set(each) for each in met)
    assert seen["widened"]
    assert seen["cut"]


def test_a_fork_answers_as_a_new_search_does_and_leaves_the_first_alone():
    rng, answers = random.Random(0), Counter()
    for _ in range(150):
        game = build_game(compile_arena(ask(murky(rng), rng.choice(list(oracle.OBJECTIVES)))), False)
        first = PromiseSearch(game)
        finish(first.decide(False, FOREVER), FOREVER)
        before = (len(first.supports.mask), len(first.supports.eliminations))
        searches = PromiseSearch(game, first.supports.fork()), PromiseSearch(game)
        for _ in range(5 * bool(game.positions)):
            some = rng.sample(list(game.positions), min(3, len(game.positions)))
            one, other = (finish(each.all_win(each.supports.split(some).values()), FOREVER) for each in searches)
            assert one == other
            answers[one] += 1
        assert (len(first.supports.mask), len(first.supports.eliminations)) == before
    assert min(answers[True], answers[False]) > 30


def test_a_family_finds_the_subsets_and_supersets_that_a_scan_finds():
    rng, family = random.Random(0), Family()
    for _ in range(300):
        family.add(rng.getrandbits(12) & rng.getrandbits(12) | 1 << rng.randrange(12))
        for mask in (rng.getrandbits(12), rng.getrandbits(12) | rng.getrandbits(12), 1 << rng.randrange(13)):
            rows = list(enumerate(family.masks))
            assert family.subset_of(mask) == max((row for row, each in rows if not each & ~mask), default=-1)
            assert family.superset_of(mask) == max((row for row, each in rows if not mask & ~each), default=-1)
