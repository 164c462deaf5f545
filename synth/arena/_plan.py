"""What the explicit algorithms hand over: a strategy graph, and its conversion to a controller."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from synth.arena._arena import Arena
from synth.base._clock import FOREVER, Clock
from synth.base._graphs import Numbering
from synth.model._controller import Controller, MealyController, MooreController

_Memory = TypeVar("_Memory", bound=Hashable)

Move = tuple[int, Mapping[int, int]]
"""An action, and the node that follows each observation."""


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Each node is entered on an observation, and picks one of its moves at random."""

    start: Mapping[int, int]
    moves: Sequence[Sequence[Move]]

    @property
    def pure(self) -> bool:
        return all(len(moves) <= 1 for moves in self.moves)


def unfold(
    start: Mapping[int, _Memory],
    moves: Callable[[_Memory], Iterable[tuple[int, Mapping[int, _Memory]]]],
    clock: Clock = FOREVER,
) -> Plan:
    """The plan of a strategy whose memory is any hashable value."""
    nodes: Numbering[_Memory] = Numbering()
    first = {observation: nodes[memory] for observation, memory in start.items()}
    table = []
    for memory in nodes.keys_in_order:
        clock.check()
        table.append([(action, {o: nodes[each] for o, each in after.items()}) for action, after in moves(memory)])
    return Plan(first, table)


def to_controller(plan: Plan, arena: Arena, moore: bool, clock: Clock = FOREVER) -> Controller:
    return _to_moore(plan, arena) if moore else _to_mealy(plan, arena, clock)


def _to_moore(plan: Plan, arena: Arena) -> Controller:
    rules: dict[tuple[int, str, str], dict[int, None]] = {}
    for node, moves in enumerate(plan.moves):
        for action, after in moves:
            for observation, following in after.items():
                rules.setdefault((node, arena.actions[action], arena.observations[observation]), {})[following] = None
    actions = [tuple(dict.fromkeys(arena.actions[a] for a, _ in moves)) or (arena.actions[0],) for moves in plan.moves]
    return MooreController(
        max(1, len(actions)),
        {arena.observations[observation]: node for observation, node in plan.start.items()},
        tuple(actions) or ((arena.actions[0],),),
        {key: tuple(nodes) for key, nodes in rules.items()},
    )


def _to_mealy(plan: Plan, arena: Arena, clock: Clock) -> Controller:
    """A Mealy node stands for one plan node for each observation, so moves whose outcomes agree can share one."""
    stands_for: list[dict[int, int]] = [{}]
    homes: dict[tuple[int, int], list[int]] = {}
    first_free: dict[int, int] = {}

    def place(after: Mapping[int, int]) -> int:
        shared = [node for pair in after.items() for node in homes.get(pair, ())[-8:]]
        fresh = max((first_free.get(observation, 0) for observation in after), default=0)
        if fresh == len(stands_for):
            stands_for.append({})
        node = next(n for n in (*shared, fresh) if all(stands_for[n].get(o, each) == each for o, each in after.items()))
        for observation, each in after.items():
            if observation not in stands_for[node]:
                stands_for[node][observation] = each
                homes.setdefault((observation, each), []).append(node)
                first_free[observation] = max(first_free.get(observation, 0), node + 1)
        return node

    start = place(plan.start)
    named = []
    for moves in plan.moves:
        clock.check()
        named.append(tuple(dict.fromkeys((arena.actions[action], place(after)) for action, after in moves)))
    rules = {
        (node, arena.observations[observation]): named[each]
        for node, own in enumerate(stands_for)
        for observation, each in own.items()
        if named[each]
    }
    return MealyController(max(1, sum(map(bool, stands_for))), start, rules)
