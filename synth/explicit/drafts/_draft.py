"""A Mealy controller under construction, for almost-sure winning.

A *cell* is a node and an observation. A draft knows the positions that reach each cell, and keeps two things true:
no move is played where a position lacks it, and what reaches a cell is a winning support. So any draft can be
finished with enough nodes. It is finished when each cell that is reached has a move, and each of its members is
*served*: the moves give it a path to each target. Promised copies are members like any other.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from typing import NamedTuple

from synth.base._graphs import Numbering, bits
from synth.explicit._promises import PromiseSearch
from synth.explicit.supports._layouts import Layouts
from synth.model._controller import MealyController

Cell = tuple[int, int]
Move = tuple[int, int]
"""A column of the cell's layout, and the next node."""
Rules = dict[Cell, tuple[Move, ...]]


class Sketch(NamedTuple):
    """Rules that need be neither safe nor complete."""

    start: int
    rules: Rules

    @property
    def nodes(self) -> int:
        return 1 + max([self.start, *(node for node, _ in self.rules)])

    def keeping(self, nodes: Iterable[int]) -> Sketch:
        """Numbered in this order, and without the moves into other nodes."""
        number = Numbering(nodes)
        rules = {
            (number[node], seen): kept
            for (node, seen), moves in self.rules.items()
            if node in number and (kept := tuple([(column, number[m]) for column, m in moves if m in number]))
        }
        return Sketch(number.get(self.start, 0), rules)


def sketch_of(controller: MealyController, layouts: Layouts) -> Sketch:
    """Without the moves that this game lacks."""
    arena = layouts.game.arena
    observations, actions = Numbering(arena.observations), Numbering(arena.actions)
    rules: Rules = {}
    for (node, name), moves in controller.rules.items():
        offered = layouts[observations[name]].actions
        if kept := tuple([(offered.index(actions[a]), m) for a, m in moves if actions[a] in offered]):
            rules[node, observations[name]] = kept
    return Sketch(controller.start, rules)


def controller_of(sketch: Sketch, layouts: Layouts) -> MealyController:
    arena = layouts.game.arena
    rules = {
        (node, arena.observations[seen]): tuple([(arena.actions[layouts[seen].actions[c]], m) for c, m in moves])
        for (node, seen), moves in sorted(sketch.rules.items())
    }
    return MealyController(sketch.nodes, sketch.start, rules)


class Change(NamedTuple):
    """More moves, and the cells that more positions reach by them. It is tried out before it is made."""

    reach: dict[Cell, int]
    rules: Rules
    nodes: int


class Draft:
    def __init__(self, search: PromiseSearch) -> None:
        self.search, self.layouts = search, search.supports.layouts
        self.start, self.nodes = 0, 1
        self.rules: Rules = {}
        self.reach: dict[Cell, int] = {}
        self.served: list[defaultdict[Cell, int]] = [defaultdict(int) for _ in search.game.owing]
        """For each target index. It covers members that do not reach the cell, and cells that nothing reaches yet."""
        self.doomed: defaultdict[Cell, int] = defaultdict(int)
        """The members that the moves would lead to an action that they lack."""
        self._users: defaultdict[Cell, list[tuple[Cell, int]]] = defaultdict(list)
        self._unchecked: dict[Cell, None] = {}

    def begin(self, sketch: Sketch) -> Generator[int, None, bool]:
        """Whether the sketch makes a draft."""
        supports, self.start = self.search.supports, sketch.start
        roots = supports.split(self.search.game.initial)
        change = yield from self.closed(Change({}, sketch.rules, sketch.nodes), sketch.start, roots)
        if change:
            yield from self.make(change)
        return change is not None

    def closed(self, change: Change, node: int, arriving: Mapping[int, int]) -> Generator[int, None, Change | None]:
        """The change once these supports arrive in the node, or None if that would not leave a draft."""
        supports, layouts, rules, before = self.search.supports, self.layouts, self.rules, self.reach
        reach, added, masks, doomed = dict(change.reach), change.rules, supports.mask, self.doomed
        grown: dict[Cell, int] = {}
        queue: dict[Cell, None] = {}
        arrivals = [(node, arriving)]
        while True:
            for node, arriving in arrivals:
                layouts.work += 2 + len(arriving)
                for seen, support in arriving.items():
                    cell = (node, seen)
                    old = reach.get(cell) or before.get(cell, 0)
                    if (mask := old | masks[support]) != old:
                        if mask & doomed.get(cell, 0):
                            return None
                        for column, _ in added.get(cell, ()):
                            if mask & layouts[seen].lacking[column]:
                                return None
                        reach[cell], queue[cell] = mask, None
            if not queue:
                break
            del queue[cell := next(iter(queue))]
            here = grown[cell] = supports.number(cell[1], reach[cell])
            arrivals = [(m, supports.after(here, column)) for column, m in rules.get(cell, ()) + added.get(cell, ())]
        for support in grown.values():
            if supports.winner(support) is None and not (yield from self.search.wins(support)):
                return None
        return Change(reach, added, change.nodes)

    def make(self, change: Change) -> Generator[int, None, None]:
        self.reach |= change.reach
        self.nodes = change.nodes
        self._unchecked |= dict.fromkeys(change.reach)
        for cell, moves in change.rules.items():
            self.rules[cell] = self.rules.get(cell, ()) + moves
            for column, node in moves:
                for seen, offset, _ in self.layouts[cell[1]].fields[column]:
                    self._users[node, seen].append((cell, offset))
        cells = {**change.rules, **change.reach}
        for index, served in enumerate(self.served):
            yield from self._spread(served, {cell: self._arrived(cell, index) for cell in cells}, change, True)
        yield from self._spread(self.doomed, {}, change, False)

    def _arrived(self, cell: Cell, index: int) -> int:
        """The members that are at the target, or promised."""
        layouts, state = self.layouts, self.search.game.state
        layout = layouts[cell[1]]
        mask: int = layout.full & ~layout.owing[index]
        for copy in bits(self.reach.get(cell, 0) & layout.copies):
            mask |= 1 << layouts.bit[state[layout.members[copy]]]
        return mask

    def _spread(
        self, marked: defaultdict[Cell, int], more: dict[Cell, int], change: Change, good: bool
    ) -> Generator[int, None, None]:
        """Marks all that can get to a marked member: or to `WIN` if that is `good`, and otherwise to a lacking move."""
        layouts = self.layouts
        queue: dict[Cell, None] = {}
        for cell in reversed(more or change.rules):
            layout, exits, mask = layouts[cell[1]], 0, marked[cell] | more.get(cell, 0)
            for column, node in change.rules.get(cell, ()):
                exits |= good << column
                mask |= 0 if good else layout.lacking[column]
                for seen, offset, _ in layout.fields[column]:
                    exits |= marked.get((node, seen), 0) << offset
            layouts.work += 5
            if (mask := mask | layout.sources(exits, layout.full & ~mask) if exits else mask) != marked[cell]:
                marked[cell], queue[cell] = mask, None
        while queue:
            del queue[target := next(iter(queue))]
            for cell, offset in self._users[target]:
                layout = layouts[cell[1]]
                if (rest := layout.full & ~marked[cell]) and (gain := layout.sources(marked[target] << offset, rest)):
                    marked[cell] |= gain
                    queue[cell] = None
            yield from self.search.pause()

    def unfinished(self) -> tuple[Cell, int, int] | None:
        """The latest cell with members that are not served or have no move, a target index, and those members."""
        while self._unchecked:
            cell = next(reversed(self._unchecked))
            for index, served in enumerate(self.served):
                if owed := self.reach[cell] & ~served[cell]:
                    return cell, index, owed
            if cell not in self.rules:
                return cell, 0, self.reach[cell]
            del self._unchecked[cell]
        return None

    def sketch(self) -> Sketch:
        """What is reached, with no gaps among the nodes. A move that can only end the run may lose its next node."""
        number = Numbering([self.start, *sorted(node for node, _ in self.reach)])
        rules = {
            (number[node], seen): tuple(dict.fromkeys([(column, number.get(m, 0)) for column, m in moves]))
            for (node, seen), moves in self.rules.items()
            if (node, seen) in self.reach
        }
        return Sketch(0, rules)
