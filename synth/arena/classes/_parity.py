"""The kind of an arena's winning condition, and its form as priorities. Inside the package, parity is min-even."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from synth.arena._arena import Arena, Case
from synth.arena._mdp import LOSE, WIN, Moves, successors
from synth.base._clock import Clock
from synth.base._graphs import Numbering, components
from synth.base._limits import Limits

Kind = Literal["reachability", "safety", "Büchi", "coBüchi", "parity", "Muller"]


def kind_of(arena: Arena, clock: Clock) -> Kind:
    """The simplest that fits. Each may come with a winning and a losing sink."""
    regions = arena.regions
    if not regions:
        return "reachability"
    if all(inside[2:].all() and len(targets) <= 1 for inside, targets in regions):
        return "Büchi" if all(targets for _, targets in regions) else "safety"
    if len(regions) == 1 and not regions[0].targets:
        return "coBüchi"
    return "parity" if priorities(arena, clock) else "Muller"


def buchi_target(arena: Arena) -> frozenset[int]:
    """Of a reachability, safety or Büchi arena: the states to visit again and again, unless `WIN` is reached."""
    return frozenset().union(*(inside.intersection(*targets) for inside, targets in arena.cases))


def priorities(arena: Arena, clock: Clock) -> list[int] | None:
    """The least priorities under which every cycle wins exactly if it meets a case, or None if none are found.

    In each strongly connected part, the states that settle the matter on any cycle through them take the next
    priority, and the rest is split again.
    """
    result = [0] * len(arena.moves)
    result[LOSE] = 1
    graph = {state: successors(arena.moves[state]) for state in arena.states}
    pending = [(list(arena.states), 0)]
    while pending:
        clock.check()
        states, level = pending.pop()
        for part in components({state: graph[state] for state in states}):
            members = set(part)
            if len(part) == 1 and part[0] not in graph[part[0]]:
                result[part[0]] = level
                continue
            possible = [
                case for case in arena.cases if not any(t.isdisjoint(members) for t in (case.inside, *case.targets))
            ]
            good = {s for inside, targets in possible if members <= inside for s in members.intersection(*targets)}
            settling = good or members.difference(*(case.inside for case in possible))
            if not settling:
                return None
            own = level + (level % 2 == bool(good))
            for state in settling:
                result[state] = own
            pending.append(([state for state in part if state not in settling], own))
    return result


def parity_arena(arena: Arena, limits: Limits, clock: Clock) -> tuple[Arena, list[int]]:
    """The arena with its priorities; if it has none, its product with a hidden index appearance record."""
    if own := priorities(arena, clock):
        return arena, own
    cases = arena.cases
    _Key = tuple[int, tuple[int, ...], tuple[int, ...], int]
    numbers: Numbering[_Key] = Numbering([(WIN, (), (), 0), (LOSE, (), (), 1)])

    def enter(state: int, order: Sequence[int], awaited: Sequence[int]) -> int:
        """A case that is broken moves to the back; the foremost case with news gives the priority."""
        if state in (WIN, LOSE):
            return state
        awaited, priority = list(awaited), 2 * len(cases) + 1
        for place, index in enumerate(order):
            inside, targets = cases[index]
            if state not in inside:
                priority, awaited[index] = min(priority, 2 * place + 1), 0
                continue
            while awaited[index] < len(targets) and state in targets[awaited[index]]:
                awaited[index] += 1
            if awaited[index] == len(targets):
                priority, awaited[index] = min(priority, 2 * place + 2), 0
        return numbers[
            state, tuple(sorted(order, key=lambda i: state not in cases[i].inside)), tuple(awaited), priority
        ]

    groups = [tuple(sorted(enter(s, range(len(cases)), [0] * len(cases)) for s in group)) for group in arena.groups]
    moves: list[Moves] = []
    for state, order, awaited, _ in numbers.keys_in_order:
        clock.check()
        limits.require("states", len(numbers), "states of the parity form of the objective")
        moves.append({a: tuple(sorted(enter(t, order, awaited) for t in row)) for a, row in arena.moves[state].items()})
    keys = numbers.keys_in_order
    ranks = [key[3] for key in keys]
    product = arena.changed(
        moves=moves,
        observation=[arena.observation[key[0]] for key in keys],
        cases=parity_cases(ranks),
        groups=groups,
    )
    return product, ranks


def parity_cases(ranks: Sequence[int]) -> list[Case]:
    states = range(2, len(ranks))
    return [
        Case(frozenset(s for s in states if ranks[s] >= even), (frozenset(s for s in states if ranks[s] == even),))
        for even in sorted({ranks[state] for state in states})
        if even % 2 == 0
    ]
