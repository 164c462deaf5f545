"""The verifier's rule for eliminations, against the rule written out, on every support of tiny games."""

import random
from collections import Counter
from itertools import combinations, product

import oracle
import pytest

import synth
from synth.checking.certificates import InvalidError
from synth.checking.certificates._clique import check_clique
from synth.checking.certificates._eliminations import Losers
from synth.checking.plain._arena import WIN, build_arena
from synth.checking.plain._game import build_game
from synth.model._question import ask

STATES = ["s0", "s1", "s2", "s3", "goal", "pit"]


def foggy(rng):
    """Mostly permutations, which keep beliefs wide, and here and there a way into the goal or the pit."""
    states = STATES[: rng.randint(2, 4)]
    table = {state: {} for state in states}
    for action in "ab":
        for state, image in zip(states, rng.sample(states, len(states)), strict=True):
            table[state][action] = rng.choice([*[[image]] * 3, rng.sample(states, 2), ["goal"], ["pit"]])
    return {
        "states": STATES,
        "initial": rng.sample(states, rng.randint(2, len(states))),
        "observations": {state: rng.choice("ooooox") for state in STATES},
        "transitions": table,
        "labels": {"bad": ["pit"], "goal": ["goal"], "p": ["goal", rng.choice(states)], "q": rng.sample(states, 1)},
        "priorities": {"goal": 0, "pit": 1, **{state: rng.randint(0, 3) for state in STATES[:4]}},
    }


def tiny_games(mode, repeats):
    rng = random.Random(mode)
    for spec in [*oracle.OBJECTIVES] * repeats:
        model = synth.build_model(foggy(rng))
        game = build_game(build_arena(ask(model, spec, mode)), mode == "positive")
        if not game.hopeless and max(Counter(game.observation[p] for p in game.positions).values(), default=0) <= 6:
            yield rng, model, spec, game


class Rule:
    def __init__(self, game):
        self.game, self.lost, self.steps = game, [], []
        closed = [position for position in game.positions if game.is_closed(position)]
        self.supports = [
            frozenset(each)
            for seen in {game.observation[position] for position in closed}
            for size in range(1, 7)
            for each in combinations([position for position in closed if game.observation[position] == seen], size)
        ]

    def loses(self, positions):
        return any(each <= positions for each in self.lost)

    def unblocked(self, support):
        moves = [self.game.moves[position] for position in support]
        outcomes = {a: set().union(*(own[a] for own in moves)) for a in (0, 1) if all(a in own for own in moves)}
        return {action: after for action, after in outcomes.items() if not self.loses(after)}

    def holds(self, entry, entries, target):
        (support, member), game = entry, self.game
        if target is None:
            return not self.unblocked(support)
        targets = game.targets[game.layer[member]]
        return (
            target < len(targets)
            and member not in targets[target]
            and all(self.loses(support | {copy}) for copy in game.promises.get(member, ()))
            and all(
                successor != WIN and any(own == successor and each <= after for each, own in entries)
                for action, after in self.unblocked(support).items()
                for successor in game.moves[member][action]
            )
        )

    def greatest(self, entries, target):
        while len(kept := [each for each in entries if self.holds(each, entries, target)]) < len(entries):
            entries = kept
        return entries

    def replayed(self, version, *more):
        steps = [
            {"target": target, "entries": [[self.supports.index(support), member] for support, member in entries]}
            for entries, target in (*self.steps, *more)
        ]
        losers = Losers(self.game, version)
        try:
            losers.replay({"supports": [sorted(each) for each in self.supports], "steps": steps}, ())
        except InvalidError:
            return None
        return losers

    def saturate(self, attempt=lambda entries, target: None):
        """Eliminates all that the rule allows, listing only the smallest supports."""
        while True:
            before = len(self.lost)
            for target in (None, 0, 1):
                pairs = [(each, member) for each in self.supports if not self.loses(each) for member in each]
                entries = self.greatest(pairs, target)
                least = [(each, m) for each, m in entries if not any(n == m and other < each for other, n in entries)]
                for candidate in (least, least[1:], *([*least, pair] for pair in pairs[:: 1 + len(pairs) // 4])):
                    attempt(candidate, target)
                if least:
                    self.steps.append((least, target))
                    self.lost += [each for each, _ in least]
            if len(self.lost) == before:
                return self.replayed(2)


@pytest.mark.parametrize("mode", ["almost-sure", "positive"])
def test_exactly_the_rule_is_accepted_and_it_proves_exactly_the_losses(mode):
    seen = Counter()
    for _, model, spec, game in tiny_games(mode, 14):
        rule = Rule(game)

        def attempt(entries, target, rule=rule):
            right = all(rule.holds(entry, entries, target) for entry in entries)
            assert (rule.replayed(2, (entries, target)) is not None) == right
            seen["accepted" if right else "rejected"] += 1

        losers = rule.saturate(attempt)
        verdict = synth.decide(model, spec, mode=mode, jobs=1).verdict
        assert losers.start_is_lost() == (verdict == "losing")
        seen[verdict] += 1
        seen["too new for version 1"] += rule.replayed(1) is None
    assert len(+seen) == 5, seen


@pytest.mark.parametrize("moore", [False, True])
def test_a_clique_is_accepted_exactly_if_each_pair_conflicts(moore):
    seen = Counter()
    for rng, _, _, game in tiny_games("almost-sure", 10):
        rule = Rule(game)
        losers = rule.saturate()
        free = [each for each in rule.supports if not any(game.layer[position] for position in each)]
        object.__setattr__(game, "groups", [tuple(game.positions)])  # so that every set is forced
        for size, _ in product((2, 3, 4), range(4 * bool(free))):
            sets = rng.choices(free, k=size)
            pairs = [one | other for one, other in combinations(sets, 2)]
            right = all(not rule.unblocked(union) if moore else rule.loses(union) for union in pairs)
            data = {"forced": [{"positions": sorted(each)} for each in sets], "members": list(range(size))}
            try:
                accepted = len(check_clique(losers, moore, data, ())) == size
            except InvalidError:
                accepted = False
            assert accepted == right
            seen[size, right] += 1
    assert len(seen) == 6
