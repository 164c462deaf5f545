"""The verifier's game, formula and tests for theorems, against the search's and against enumeration."""

import random
from collections import Counter
from itertools import product

import oracle
import pytest

import synth
from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.arena.classes._knowledge import KnowledgeGraph
from synth.arena.classes._theorems import THEOREMS
from synth.base._clock import FOREVER
from synth.base._steps import finish
from synth.checking.certificates._theorems import ON_STRATEGIES, ON_VALUES
from synth.checking.plain import _game as plain
from synth.checking.plain._arena import WIN, build_arena
from synth.checking.plain._formula import Problem
from synth.comparison._instances import random_instance
from synth.encodings import _bounded, _cuts
from synth.model._question import ask
from synth.search._proving import refute


def both_games(seed, count, family=None):
    for number in range(count):
        data, spec, mode, shape, pure = random_instance(seed, number, family)
        question = ask(synth.build_model(data), spec, mode, shape, pure)
        ours = plain.build_game(build_arena(question), question.positive)
        yield question, ours, build_game(compile_arena(question), question.positive)


def unnumbered(game):
    def name(position):
        return "win" if position == WIN else (tuple(game.arena.origins[game.state[position]]), game.layer[position])

    def names(positions):
        return frozenset(map(name, positions))

    moves = {name(p): {action: names(row) for action, row in game.moves[p].items()} for p in game.positions}
    promises = {name(position): names(copies) for position, copies in game.promises.items()}
    targets = [list(map(names, own)) for own in game.targets]
    return game.hopeless or (moves, promises, targets, names(game.initial))


def test_the_two_games_differ_only_in_their_numbering():
    for _, ours, theirs in both_games(11, 400):
        assert unnumbered(ours) == unnumbered(theirs)


def test_the_two_formulas_refute_the_same_sizes():
    outcomes = Counter()
    for (question, ours, theirs), nodes in product(both_games(12, 120), (1, 2)):
        if not ours.hopeless:
            size = (nodes, question.shape == "moore", question.pure)
            refuted = finish(refute(ours, Problem(*size)), FOREVER) is not None
            assert refuted == (finish(_cuts.attempt(theirs, _bounded.Problem(*size)), FOREVER).controller is None)
            outcomes[refuted] += 1
    assert min(outcomes[True], outcomes[False]) > 10


def test_the_tests_for_theorems_agree():
    outcomes = set()
    for question, ours, theirs in both_games(13, 400):
        for name, theorem in ON_STRATEGIES.items():
            applies = theorem.applies(question, ours)
            assert applies == THEOREMS[name].applies(question, theirs, FOREVER), name
            outcomes.add((name, applies))
        if not ours.arena.cases:
            graph = KnowledgeGraph(theirs.arena, FOREVER)
            won = graph.winning_letters() is not None
            for name, applies in (("knowledge-game", won), ("sharp-acyclic", not won and graph.is_acyclic())):
                assert ON_VALUES[name].applies(question, ours) == applies, name
                outcomes.add((name, applies))
    assert len(outcomes) == 2 * len(ON_STRATEGIES | ON_VALUES)


def blind(rng):
    states = [f"s{index}" for index in range(rng.randint(3, 5))]
    return {
        "states": states,
        "actions": ["a", "b"],
        "initial": states[: rng.choice([1, 1, 2])],
        "observations": dict.fromkeys(states, "o"),
        "transitions": {s: {a: rng.sample(states, rng.choice([1, 1, 1, 2])) for a in "ab"} for s in states},
        "labels": {"goal": states[-1:], **{name: [rng.choice(states[1:])] for name in ("bad", "p", "q")}},
        "priorities": {state: rng.randint(0, 3) for state in states},
        "parity": "min-even",
    }


@pytest.mark.parametrize("shape", ["mealy", "moore"])
@pytest.mark.parametrize("mode", ["almost-sure", "positive"])
def test_the_plain_formula_against_enumeration(shape, mode):
    rng, outcomes = random.Random(shape + mode), set()
    for spec, (pure, nodes) in product([*oracle.OBJECTIVES] * 2, [(True, 1), (True, 2), (False, 1), (False, 2)]):
        data = blind(rng)
        question = ask(synth.build_model(data), spec, mode)
        game = plain.build_game(build_arena(question), question.positive)
        wins = any(oracle.wins(data, spec, mode, each) for each in oracle.controllers("o", "ab", nodes, shape, pure))
        assert wins == (finish(refute(game, Problem(nodes, shape == "moore", pure)), FOREVER) is None)
        outcomes.add(wins)
    assert outcomes == {True, False}
