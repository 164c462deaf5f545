"""Finishes a draft: for one member after another, a path to a served member that adds as few nodes as it can.

The search is best-first over changes to the draft. A step follows a move that is there, or adds one. A move into a
node that is in use makes more positions reach its cells, and it stands only if all the moves there bear that. This is
how loops and shared nodes come about, which merging the nodes of a finished controller rarely finds.
"""

from __future__ import annotations

import heapq
import random
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._arrays import Ints
from synth.base._graphs import bits
from synth.base._sparse import Graph
from synth.explicit._promises import PromiseSearch
from synth.explicit.drafts._draft import Cell, Change, Draft, Move, Sketch
from synth.explicit.drafts._guides import Guide, guide
from synth.explicit.supports._supports import PROMISE

_GUIDED_STEP = 10
_ASTRAY = 1e6


class Style(NamedTuple):
    """The weights in the cost of a path, where a new move costs 1. No one style suits all models."""

    node: float
    distance: float
    """For each step that is left when the state is seen."""
    doubt: float
    """For the root of the number of positions in the cell. Distances do not show what has yet to be found out."""
    boredom: float
    """For each time that the search has been in the position."""
    noise: float
    patience: float
    """The share of the slack after which the search for a path asks for a guide."""


def distances(game: Game) -> Sequence[Ints]:
    """For each index, the steps to that target. Unlike in `Game.distances`, a promise is just a step on the way."""
    if not len(game.copies):
        return game.distances
    moves = game.moves
    heads = np.concatenate([moves.successor, game.copies])
    tails = np.concatenate([moves.owner[moves.chooser], np.asarray(game.state)[game.copies]])
    backwards = Graph.of(heads, tails, len(moves))
    return [backwards.rounds((~owing).nonzero()[0]) for owing in game.owing]


@dataclass
class _Step:
    """The change before it, and after it once the move has been tried. The successors of a move share one."""

    change: Change | None
    cell: Cell
    move: Move | None
    cost: float


class Grower:
    def __init__(
        self, search: PromiseSearch, ahead: Sequence[Ints], most: int, pure: bool, style: Style, rng: random.Random
    ) -> None:
        """`ahead` holds the `distances`, and `most` is the number of nodes that may be used."""
        self._search, self._ahead, self._most, self._pure = search, ahead, most, pure
        self._style, self._rng = style, rng
        self._draft = Draft(search)
        self._guide: Guide = {}
        self._met: dict[Cell, None] = {}
        """The cells in the last search for a path."""
        self._steps_taken = 0

    def finish(
        self, sketch: Sketch, slack: int, extras: Sequence[tuple[Cell, Move]] = ()
    ) -> Generator[int, None, Sketch | None]:
        """It gives up after about `slack` steps; those that find a path count less.

        The `extras` are moves to add first, as far as they are safe.
        Where a member has no path, one of the cells that it could reach loses its moves, and the work begins again.
        """
        while slack > 0:
            draft = self._draft = Draft(self._search)
            if not (yield from draft.begin(sketch)):
                return None
            for cell, move in extras:
                yield from self._offer(cell, move)
            while todo := draft.unfinished():
                if not (yield from self._serve(*todo, slack)):
                    break
                slack -= self._steps_taken // 5
            else:
                return draft.sketch()
            slack -= self._steps_taken + 10 + len(draft.rules) // 4
            rules, extras = dict(draft.rules), ()
            if not rules:
                return None
            del rules[self._rng.choice([cell for cell in self._met if cell in rules] or list(rules))]
            sketch = Sketch(draft.start, rules).keeping(range(draft.nodes))
        return None

    def _offer(self, cell: Cell, move: Move) -> Generator[int, None, None]:
        draft, played = self._draft, self._draft.rules.get(cell, ())
        mask = draft.reach.get(cell)
        if (
            mask
            and not mask & draft.layouts[cell[1]].lacking[move[0]]
            and not (move in played or (played and self._pure))
        ):
            step = _Step(Change({}, {}, draft.nodes), cell, move, 0)
            yield from self._try(step, WIN)
            if step.change:
                yield from draft.make(step.change)

    def _serve(self, cell: Cell, index: int, owed: int, slack: int) -> Generator[int, None, bool]:
        """The one of these members that is nearest to the target."""
        members, patience = self._draft.layouts[cell[1]].members, self._style.patience
        member = min([members[each] for each in bits(owed)], key=self._ahead[index].item)
        self._draft.layouts.work += owed.bit_count() // 3
        self._guide = {}
        if (yield from self._add_path(cell, member, index, patience * slack)):
            return True
        if self._steps_taken < patience * slack:
            return False
        self._guide = yield from guide(self._draft, cell, member, index)
        return (yield from self._add_path(cell, member, index, slack))

    def _add_path(self, cell: Cell, position: int, index: int, most: float) -> Generator[int, None, bool]:
        """False if there is none, or none within the `most` steps."""
        draft, owing, boredom = self._draft, self._search.game.owing[index].data, self._style.boredom
        bit, served, ticks = draft.layouts.bit, draft.served[index], count()
        visits: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        self._met, self._steps_taken = {}, 0
        queue = [(0.0, 0, 0, _Step(Change({}, {}, draft.nodes), cell, None, 0), cell, position)]
        while queue and self._steps_taken < most:
            priority, tick, charged, step, cell, position = heapq.heappop(queue)
            before = visits[position]
            draft.layouts.work += 2
            if len(before) > charged and boredom:
                entry = (priority + boredom * (len(before) - charged), tick, len(before), step, cell, position)
                heapq.heappush(queue, entry)
                continue
            if step.move:
                self._steps_taken += 1
                yield from self._try(step, position)
                yield from self._search.pause()
            if (change := step.change) is None:
                continue
            if (change.rules or change.reach) and (not owing[position] or served.get(cell, 0) >> bit[position] & 1):
                yield from draft.make(change)
                return True
            mask = change.reach.get(cell) or draft.reach[cell]
            draft.layouts.work += len(before) // 8
            if any(nodes <= change.nodes and not earlier & ~mask for earlier, nodes in before):
                continue
            before.append((mask, change.nodes))
            self._met[cell] = None
            for left, following, there, successor in self._steps(change, step.cost, cell, position, index):
                heapq.heappush(queue, (following.cost + left, next(ticks), 0, following, there, successor))
        return False

    def _try(self, step: _Step, position: int) -> Generator[int, None, None]:
        assert step.move and step.change
        draft, supports, cell, change = self._draft, self._search.supports, step.cell, step.change
        (column, node), step.move = step.move, None
        arriving: Mapping[int, int]
        if column == PROMISE:
            arriving = supports.split([position])
        else:
            rules = {**change.rules, cell: (*change.rules.get(cell, ()), (column, node))}
            arriving = supports.after(supports.number(cell[1], change.reach.get(cell) or draft.reach[cell]), column)
            change = Change(change.reach, rules, max(change.nodes, node + 1))
        step.change = yield from draft.closed(change, node, arriving)

    def _steps(
        self, change: Change, cost: float, cell: Cell, position: int, index: int
    ) -> Iterator[tuple[float, _Step, Cell, int]]:
        """Each with an estimate of the cost that is left, and where it takes the member."""
        draft, supports, game, style = self._draft, self._search.supports, self._search.game, self._style
        ahead, served, bit = self._ahead[index].data, draft.served[index], draft.layouts.bit
        reach, known, rules, doomed = change.reach, draft.reach, draft.rules, draft.doomed
        astray = _ASTRAY * bool(self._guide)

        def left(there: Cell, successor: int, mask: int) -> float:
            if successor == WIN or served.get(there, 0) >> bit[successor] & 1:
                return 0
            mask |= reach.get(there) or known.get(there, 0)
            for steps, allowed in self._guide.get(successor, ()):
                if not mask & ~allowed:
                    return _GUIDED_STEP * steps
            estimate: float = astray + style.distance * ahead[successor] + style.doubt * mask.bit_count() ** 0.5
            return estimate

        for copy in game.promises.get(position, ()):
            if not doomed.get(cell, 0) >> bit[copy] & 1:
                yield left(cell, copy, 0), _Step(change, cell, (PROMISE, cell[0]), cost), cell, copy
        played = rules.get(cell, ()) + change.rules.get(cell, ())
        rows, actions = game.moves[position], draft.layouts[cell[1]].actions
        for column, after in supports.unblocked(supports.number(cell[1], reach.get(cell) or known[cell])):
            outcomes = [(each, game.observation[each]) for each in rows[actions[column]]]
            arriving, offered_empty = [(o, supports.mask[each]) for o, each in after.items()], False
            draft.layouts.work += change.nodes
            for node in range(min(change.nodes + 1, self._most)):
                if (column, node) in played:
                    step = _Step(change, cell, None, cost + 0.1)
                elif (played and self._pure) or any(mask & doomed.get((node, o), 0) for o, mask in arriving):
                    continue
                else:
                    empty = [c for o in after if (c := (node, o)) not in known and c not in reach and c not in rules]
                    if len(empty) == len(after):
                        if offered_empty:
                            continue
                        offered_empty = True
                    price = 1 + bool(empty) + style.node * (node == change.nodes) + style.noise * self._rng.random()
                    step = _Step(change, cell, (column, node), cost + price)
                draft.layouts.work += 2 + 2 * len(outcomes)
                for successor, seen in outcomes:
                    there = (node, seen)
                    yield successor and left(there, successor, supports.mask[after[seen]]), step, there, successor
