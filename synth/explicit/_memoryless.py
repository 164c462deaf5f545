"""A quick try at winning with no memory: on each observation, play at random every action that is safe throughout.

It is a greatest fixpoint over whole arrays, so it costs a few passes over the edges whatever the number of supports.
Failing proves nothing, since an action may be struck out for a position that another controller would avoid.
"""

from __future__ import annotations

import random
from collections.abc import Generator
from itertools import groupby

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._arrays import Flags, Floats, Ints, changes, distinct, flags, ints, noise, sorted_set
from synth.model._controller import MealyController


def memoryless_choices(game: Game) -> Generator[int, None, Flags | None]:
    """The choices that a winning memoryless controller makes, in the positions that it reaches."""
    moves, seen, initial = game.moves, np.asarray(game.observation), ints(game.initial)
    if game.positive or game.hopeless or len(game.copies):
        return None
    slots, slot = distinct(game.slots)
    choices, work = np.ones(len(slot), np.bool_), 300 + game.edge_count // 12
    while True:
        reached = moves.reachable(initial, choices)
        reached[WIN] = False
        choices &= reached[moves.owner]
        needed = np.bincount(seen[reached], minlength=len(game.arena.observations))[slots // len(game.arena.actions)]
        common: Flags = choices & (np.bincount(slot[choices], minlength=len(slots)) == needed)[slot]
        yield work
        alive = game.hopeful(common)
        yield work * len(game.owing)
        if (alive == reached).all():
            common &= moves.reachable(initial, common)[moves.owner]
            return common
        choices = moves.avoiding(common, reached & ~alive)
        if not moves.states_of(choices)[initial].all():
            return None


def one_each(game: Game, choices: Flags, rounds: int) -> Generator[int, None, Flags | None]:
    """Of the choices of a winner, those of one action for each observation that still win, if this finds any.

    Any of them is safe. Begin with those that near the target most, and give each bad recurrent class a way out.
    """
    moves, rng = game.moves.part(choices), random.Random(0)
    slots, slot = distinct(game.slots[choices])
    _, rule = distinct(slots // len(game.arena.actions))
    gains = np.zeros(len(slot))
    for owing in game.owing if len(slot) else ():
        distance = game.moves.distances_to(~owing, choices)
        gains += distance[moves.owner] - np.minimum.reduceat(distance[moves.successor], moves.first_edge[:-1])
    picked = _best_of_each(rule, np.bincount(slot, gains) + noise(rng, len(slots)) / 2**63)
    switched = np.zeros(len(picked))
    for _ in range(rounds):
        played = flags(picked, len(slots))[slot]
        reached = moves.reachable(ints(game.initial), played)
        component = moves.part(played & reached[moves.owner]).graph.components()
        yield 500 + len(moves.successor) // 8
        leaving = flags(moves.chooser[component[moves.owner][moves.chooser] != component[moves.successor]], len(slot))
        bad = np.zeros(len(moves), np.bool_)
        for owing in game.owing:
            bad |= ~flags(component[~owing], len(moves))[component]
        bad &= reached & ~flags(component[moves.owner[played & leaving]], len(moves))[component]
        if not bad.any():
            return flags(choices.nonzero()[0][played & reached[moves.owner]], len(choices))
        exits = (leaving & bad[moves.owner]).nonzero()[0]
        merit = gains[exits] / 2 + noise(rng, len(exits)) / 2**61 - switched[rule[slot[exits]]]
        better = slot[exits[_best_of_each(component[moves.owner[exits]], merit)]]
        picked[rule[better]] = better
        switched[rule[better]] += 0.3
    return None


def _best_of_each(group: Ints, merit: Floats) -> Ints:
    order = np.lexsort((-merit, group))
    return order[changes(group[order])]


def memoryless_controller(game: Game, choices: Flags) -> MealyController:
    arena, width, slots = game.arena, len(game.arena.actions), sorted_set(game.slots[choices])
    played, rules = [(action, 0) for action in arena.actions], {}
    for seen, own in groupby(slots.tolist(), lambda slot: slot // width):
        rules[0, arena.observations[seen]] = tuple([played[slot % width] for slot in own])
    return MealyController(1, 0, rules)
