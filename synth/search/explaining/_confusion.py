"""Losses that come from not seeing the state: one eliminated support is picked, and its elimination put in words.

In positive mode the support is one of promised positions: a run that wins with some probability must at last keep a
promise, and the nearest one serves as the example.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN, Row
from synth.base._arrays import ints
from synth.base._clock import Clock
from synth.base._errors import InternalError
from synth.base._sparse import NEVER
from synth.base._steps import finish
from synth.explicit._promises import PromiseSearch
from synth.model._explanation import Explanation
from synth.search.explaining._hopeless import shortest_trail
from synth.search.explaining._proof import Proof, Visit
from synth.search.explaining._wording import Trail, Wording, listing

_FEW = 4
_MANY = 12
_MOST_WORK = 100_000
"""Roughly microseconds, for the search of a smaller support that loses."""


def explain_confusion(words: Wording, search: PromiseSearch, clock: Clock) -> Explanation:
    lead, root = _lost_promise(search, clock) if search.game.positive else ([], _lost_start(search, clock))
    teller = _Teller(words, search.game, Proof(search.supports))
    last = teller.clearest(Visit(root, 0, None, None), clock)
    if (fewer := _fewer(search, teller.proof, last.support, clock.part(0.5))) is not None:
        teller = _Teller(words, search.game, Proof(search.supports))
        last = min(last, teller.clearest(last._replace(support=fewer), clock), key=teller.obscurity)
    trail: Trail = [(teller.states(last.support), None)]
    visit = last
    while visit.before:
        trail.append((teller.states(visit.before.support), visit.action))
        visit = visit.before
    return words.explanation(teller.cause(last.support), lead + trail[::-1], teller.reasons(last.support))


def _disagreement() -> InternalError:
    return InternalError("algorithms disagree: the verdict is 'losing', but the belief-support search wins")


def _lost_start(search: PromiseSearch, clock: Clock) -> int:
    roots = search.supports.split(search.game.initial).values()
    for root in sorted(roots, key=lambda root: not search.supports.loses(root)):
        if not finish(search.wins(root), clock):
            return root
    raise _disagreement()


def _lost_promise(search: PromiseSearch, clock: Clock) -> tuple[Trail, int]:
    """In an environment where no promise can be kept, the way to the nearest one, and its support."""
    game = search.game
    promised = np.asarray(game.state)[game.copies]
    for group in game.groups:
        depth = game.moves.graph.rounds(ints(group))
        copies = sorted(game.copies[depth[promised] < NEVER].tolist(), key=lambda copy: depth.item(game.state[copy]))
        roots = [root for copy in copies for root in search.supports.split([copy]).values()]
        if depth[WIN] == NEVER and not any(finish(search.wins(root), clock) for root in roots):
            return shortest_trail(game.moves, depth, game.state[copies[0]], depth < NEVER)[:-1], roots[0]
    raise _disagreement()


def _fewer(search: PromiseSearch, proof: Proof, support: int, clock: Clock) -> int | None:
    """Of a large support, a part that loses too. Members that are stuck, or rule an action out, come first."""
    supports, moves = search.supports, search.game.moves
    positions, work = supports.positions(support), 0
    if len(positions) <= _MANY:
        return None
    kinds = {frozenset(moves[each]): each for each in positions}
    ordered = list(dict.fromkeys([*proof.stuck(support)[0][:1], *kinds.values(), *positions]))
    size = len(kinds) + 1
    while size < len(positions):
        (part,) = supports.split(ordered[:size]).values()
        for done in search.wins(part):
            work += done
            if work > _MOST_WORK or not clock.remaining:
                return None
        if supports.loses(part):
            return part
        size *= 2
    return None


class _Teller:
    def __init__(self, words: Wording, game: Game, proof: Proof) -> None:
        self.words, self.game, self.proof = words, game, proof

    def states(self, support: int) -> Row:
        return tuple(dict.fromkeys(self.game.state[each] for each in self.proof.supports.positions(support)))

    def clearest(self, root: Visit, clock: Clock) -> Visit:
        near = min(self.proof.walk(root, clock.part(0.3)), key=self.obscurity)
        return min(self.proof.descent(near, clock.part(0.3)), key=self.obscurity, default=near)

    def obscurity(self, visit: Visit) -> tuple[int, ...]:
        """Clearest is a support whose members differ in their actions, or else in what is safe for them. Then come
        those that are not large, those whose loss rests on no other, the small, and those near start and target."""
        game, support = self.game, visit.support
        positions, moves = self.proof.supports.positions(support), self.proof.moves(support)
        offers = {frozenset(game.arena.moves[game.state[each]]) for each in positions}
        safe = {frozenset(game.moves[each]) for each in positions}
        derived = any(self.proof.blocker(support, outcomes) is not None for outcomes in moves.values())
        index = self.proof.stuck(support)[1] or 0
        distance = min(game.distances[index].item(each) for each in positions) if game.at_target else 0
        size, way = max(len(positions), _FEW), visit.depth + 2 * distance
        return len(offers) == 1, len(safe) == 1, size > _MANY, derived, size, way

    def cause(self, support: int) -> str:
        states = self.states(support)
        names = self.words.names(states)
        if len(states) == 1:
            return f"no finite-memory controller {'keeps the objective' if self.game.positive else 'wins'} from {names}"
        if len(set(self.game.arena.origins.place[list(states)].tolist())) < len(states):
            names += ", with different parts of the objective left to meet,"
        cause = f"{names} cannot be told apart, and no finite-memory controller wins from all of them"
        if self.game.positive:
            return f"no way to keep the objective for ever can be followed; on the nearest one, {cause}"
        return cause

    def reasons(self, support: int) -> Callable[[int], str]:
        states, moves, words = self.states(support), self.proof.moves(support), self.words

        def reason(action: int) -> str:
            if action not in moves:
                return words.lack(states, action) or words.ruin(states, action) or self._breach(support, action)
            if (blocker := self.proof.blocker(support, moves[action])) is None:
                return self._stall(support, action)
            others = self.states(blocker)
            verb = "which loses too" if len(others) == 1 else "which look alike and lose too"
            return f"it may lead to {words.names(others, 'or')}, {verb}"

        return reason

    def _breach(self, support: int, action: int) -> str:
        """The action breaks a promise."""
        game = self.game
        position = next(each for each in self.proof.supports.positions(support) if action not in game.moves[each])
        state = game.state[position]
        for each in game.arena.moves[state][action]:
            if all(game.layer[copy] != game.layer[position] for copy in game.promises.get(each, ())):
                return self.words.risk(state, action, each, "which is off that way")
        return f"from {self.words.name(state)} it may leave that way"

    def _stall(self, support: int, action: int) -> str:
        game, words, moves = self.game, self.words, self.game.arena.moves
        members, index = self.proof.stuck(support)
        assert index is not None
        member = min(members, key=game.distances[index].item)
        stall = f"no safe actions lead from {words.name(game.state[member])} to {self._target(member, index)}"
        for state in self.states(support) if len(game.copies) and not game.positive else ():
            choice = moves.first_choice[state] + list(moves[state]).index(action)
            if words.prospects.goals[state] and not words.prospects.lasting[choice]:
                return f"a winning run plays it only finitely often in {words.name(state)}, and {stall}"
        return f"it makes no progress: {stall}"

    def _target(self, member: int, index: int) -> str:
        game = self.game
        if not game.arena.regions:
            return "the goal"
        targets = (game.at_target[index] & (np.asarray(game.layer) == game.layer[member])).nonzero()[0]
        if not len(targets) or (len(game.copies) and not game.positive):
            return "a point from which the objective can be kept for ever"
        places = game.arena.origins.place[np.asarray(game.state)[targets]]
        width = len(self.words.outcomes.model.states)
        own = places[places // width == game.arena.origins.environment[game.state[member]]]
        return listing(map(self.words.outcomes.state_name, np.unique(own).tolist()), "or") if len(own) else "the goal"
