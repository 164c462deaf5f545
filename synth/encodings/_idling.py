"""Actions that a randomised Mealy controller never needs: waiting, and sensing that tells nothing.

The *idle* actions of an observation are a set I such that, for each of its positions p and each a in I,

- a leads to the same set of observations from each such p, so what is seen next says nothing about p;
- each successor has the same I, and the same successors as p under every other action;
- p is at no target and cannot be promised, so idling for ever loses.

A stretch of idle steps then ends in some (other action, next node), from a set that does not depend on p. A controller
that may flip coins can pick from that set at once, with the same nodes. Without this, a solver must refute each of the
many ways to use the noise as a coin. For a pure controller the noise is a real coin, and this does not hold.
"""

from __future__ import annotations

import random
from collections import defaultdict
from weakref import WeakKeyDictionary

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._arrays import Ints, distinct, flags, noise

_known: WeakKeyDictionary[Game, Game | None] = WeakKeyDictionary()


def without_idling(game: Game) -> Game:
    """The same object if nothing is idle."""
    if game not in _known:
        _known[game] = _smaller(game)
    return _known[game] or game


def _smaller(game: Game) -> Game | None:
    idle = {} if game.positive or not game.targets[0] else _idle_actions(game)
    if not any(idle.values()):
        return None
    slots = [seen * len(game.arena.actions) + action for seen, own in idle.items() for action in own]
    return game.with_choices(~np.isin(game.slots, slots))


def _suspects(game: Game) -> Ints:
    """The slots in which each edge joins two positions that may have a row in common, going by a few hashes."""
    moves, (slots, slot) = game.moves, distinct(game.slots)
    if not len(slots):
        return slots
    codes = noise(random.Random(0), len(moves) + len(game.arena.actions))
    rows = np.add.reduceat(codes[moves.successor], moves.first_edge[:-1]) + codes[len(moves) + moves.action]
    alike, sources = np.ones(game.edge_count, np.bool_), moves.owner[moves.chooser]
    for shift in range(0, 24, 6):
        marks = np.zeros(len(moves), np.int64)
        np.bitwise_or.at(marks, moves.owner, 1 << (rows >> shift & 63))
        alike &= marks[sources] & marks[moves.successor] != 0
    return slots[~flags(slot[moves.chooser[~alike]], len(slots))]


def _idle_actions(game: Game) -> dict[int, set[int]]:
    """Start from the actions that reveal nothing, and strike out those that break the rest."""
    suspects: dict[int, set[int]] = {}
    for slot in _suspects(game).tolist():
        suspects.setdefault(slot // len(game.arena.actions), set()).add(slot % len(game.arena.actions))
    members: dict[int, list[int]] = {seen: [] for seen in suspects}
    for position in game.positions if suspects else ():
        if game.observation[position] in members:
            members[game.observation[position]].append(position)
    idle: defaultdict[int, set[int]] = defaultdict(set)
    for seen, alike in members.items():
        if all(each not in game.promises and not any(at[each] for at in game.at_target) for each in alike):
            idle[seen] = _uninformative(game, alike, suspects[seen])

    def keeps_still(position: int, action: int, own: set[int]) -> bool:
        rows = game.moves[position]
        return all(
            idle[game.observation[each]] == own
            and game.moves[each].keys() == rows.keys()
            and all(game.moves[each][other] == row for other, row in rows.items() if other not in own)
            for each in rows[action]
        )

    watchers = defaultdict(set, {seen: {seen} for seen in members})
    for seen, own in idle.items():
        for action in own:
            for each in game.moves[members[seen][0]][action]:
                watchers[game.observation[each]].add(seen)
    pending = {seen for seen, own in idle.items() if own}
    while pending:
        struck = {
            seen: broken
            for seen in pending
            if (broken := {a for a in idle[seen] if not all(keeps_still(p, a, idle[seen]) for p in members[seen])})
        }
        for seen, broken in struck.items():
            idle[seen] -= broken
        pending = {watcher for seen in struck for watcher in watchers[seen] if idle[watcher]}
    return idle


def _uninformative(game: Game, positions: list[int], actions: set[int]) -> set[int]:
    def sights(position: int, action: int) -> set[int]:
        return {game.observation[each] for each in game.moves[position].get(action, (WIN,))}

    return {
        action
        for action, row in game.moves[positions[0]].items()
        if action in actions
        and WIN not in row
        and (first := sights(positions[0], action))
        and all(sights(position, action) == first for position in positions)
    }
