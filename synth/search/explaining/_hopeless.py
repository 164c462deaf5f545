"""Losses that have nothing to do with what is seen: one state is enough to show them."""

from __future__ import annotations

import numpy as np

from synth.arena._mdp import LOSE, Mdp
from synth.base._arrays import Flags, Ints, flags, ints
from synth.base._sparse import NEVER
from synth.model._explanation import Explanation
from synth.search.explaining._wording import Trail, Wording


def explain_hopeless(words: Wording, positive: bool) -> Explanation:
    """Follows losing states to one near the goal, where each action risks a doomed state or leads to more like it."""
    moves, prospects, starts = words.arena.moves, words.prospects, words.outcomes.initial
    if positive:
        width = len(words.outcomes.model.states)
        lost = next(index for index, group in enumerate(words.arena.groups) if prospects.doomed[list(group)].all())
        starts = [each for each in starts if each.place // width == lost]
    for start in starts:
        if start.state == LOSE:
            return words.lost_at_once(start)
    roots = ints(each.state for each in starts)
    if (doomed := roots[prospects.doomed[roots]]).size:
        return _doomed(words, doomed)
    risky = flags(moves.chooser[prospects.doomed[moves.successor]], len(moves.action))
    cornered = (moves.distances_to(prospects.goals, ~risky) == NEVER) & ~prospects.doomed & moves.states_of(risky)
    losing = ~prospects.winning
    depth = moves.part(losing[moves.owner]).graph.rounds(roots[losing[roots]])
    state = _least(depth + 2 * prospects.distance.astype(np.int64), cornered & (depth < NEVER))
    name = words.name(state)

    def reason(action: int) -> str:
        if prospects.doomed[list(moves[state][action])].any():
            return words.ruin((state,), action) or ""
        return f"it only puts the risk off: from {name}, every way to meet the objective may end in certain loss"

    return words.explanation(
        f"in {name}, even a controller that sees the state loses",
        shortest_trail(moves, depth, state, losing),
        reason,
    )


def _doomed(words: Wording, roots: Ints) -> Explanation:
    """Goes on to the nearest state in which every action may violate the objective, if there is one."""
    moves = words.arena.moves
    depth = moves.graph.rounds(roots)
    fatal = flags(moves.chooser[moves.successor == LOSE], len(moves.action))
    last = moves.states_of(fatal) & ~moves.states_of(~fatal) & (depth < NEVER)
    state = _least(depth, last) if last.any() else int(roots[0])
    trail = shortest_trail(moves, depth, state, words.prospects.doomed)
    cause = f"from the initial state {words.names(trail[0][0])}, the objective has probability 0 whatever is played"
    return words.explanation(cause, trail, lambda action: words.ruin((state,), action) or "")


def _least(costs: Ints, among: Flags) -> int:
    states = among.nonzero()[0]
    return int(states[costs[states].argmin()])


def shortest_trail(moves: Mdp, depth: Ints, state: int, within: Flags) -> Trail:
    """From depth 0 to the state. The depths are those of paths that stay within these states."""
    source = moves.owner[moves.chooser]
    onward = (within[source] & (depth[moves.successor] - 1 == depth[source])).nonzero()[0]
    entry = np.zeros(len(moves), np.int64)
    entry[moves.successor[onward]] = moves.chooser[onward]
    trail: Trail = [((state,), None)]
    while depth[state]:
        state, action = moves.owner.item(entry[state]), moves.action.item(entry[state])
        trail.append(((state,), action))
    return trail[::-1]
