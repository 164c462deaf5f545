"""A quick try at winning with no memory: on each observation, play at random every action that is safe throughout.

It is a greatest fixpoint over whole arrays, so it costs a few passes over the edges whatever the number of supports.
Failing proves nothing, since an action may be struck out for a position that another controller would avoid.
"""

from __future__ import annotations

from collections.abc import Generator
from itertools import groupby

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._arrays import Flags, distinct, flags, ints, sorted_set
from synth.base._sparse import NEVER
from synth.model._controller import Controller, MealyController


def memoryless_choices(game: Game) -> Generator[int, None, Flags | None]:
    """The choices that a winning memoryless controller makes, in the positions that it reaches."""
    moves, seen, initial = game.moves, np.asarray(game.observation), ints(game.initial)
    if game.positive or game.hopeless or len(game.copies):
        return None
    slots, slot = distinct(seen[moves.owner].astype(np.int64) * len(game.arena.actions) + moves.action)
    choices, work = np.ones(len(slot), np.bool_), 300 + game.edge_count // 12
    while True:
        reached = moves.reachable(initial, choices)
        reached[WIN] = False
        choices &= reached[moves.owner]
        needed = np.bincount(seen[reached], minlength=len(game.arena.observations))[slots // len(game.arena.actions)]
        common: Flags = choices & (np.bincount(slot[choices], minlength=len(slots)) == needed)[slot]
        yield work
        alive = moves.states_of(common)
        for owing in game.owing:
            alive &= moves.distances_to(~owing & alive | flags(ints([WIN]), len(moves)), common) < NEVER
            yield work
        if (alive == reached).all():
            common &= moves.reachable(initial, common)[moves.owner]
            return common
        choices = moves.avoiding(common, reached & ~alive)
        if not moves.states_of(choices)[initial].all():
            return None


def memoryless_controller(game: Game, choices: Flags) -> Controller:
    arena, moves, width = game.arena, game.moves, len(game.arena.actions)
    slots = sorted_set(
        np.asarray(game.observation)[moves.owner[choices]].astype(np.int64) * width + moves.action[choices]
    )
    played, rules = [(action, 0) for action in arena.actions], {}
    for seen, own in groupby(slots.tolist(), lambda slot: slot // width):
        rules[0, arena.observations[seen]] = tuple([played[slot % width] for slot in own])
    return MealyController(1, 0, rules)
