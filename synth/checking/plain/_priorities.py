"""Whether an arena's cases are a min-even parity condition, and its optimistic version (Belly et al. 2025, 5.3)."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from synth.base._graphs import Numbering, components
from synth.base._limits import Limits
from synth.checking.plain._arena import LOSE, WIN, Arena, Case, Moves, Row, successors


def highest_priority(arena: Arena) -> int | None:
    """The highest of some priorities under which a cycle wins exactly if it meets a case. None if none are found.

    A state *decides* a strongly connected set if all cycles through it within the set win, or all lose. Such states
    take the least priority of that parity that is left, and the cycles that avoid them are looked at next.
    """
    highest = 0
    pending: list[tuple[Collection[int], int]] = [(arena.states, 0)]
    while pending:
        states, least = pending.pop()
        graph = {state: successors(arena.moves[state]) for state in states}
        for part in map(frozenset, components(graph)):
            if all(part.isdisjoint(graph[state]) for state in part):
                continue
            winners, losers = set[int](), set(part)
            for inside, targets in arena.cases:
                if part <= inside:
                    winners |= part.intersection(*targets)
                if all(part & target for target in targets):
                    losers -= part & inside
            if not winners and not losers:
                return None
            priority = least if least % 2 == (0 if winners else 1) else least + 1
            highest = max(highest, priority)
            pending.append((part - (winners or losers), priority))
    return highest


def optimistic_arena(arena: Arena, limits: Limits) -> Arena:
    """With a parity condition, and a twin for each state that has an observation of its own. Any step may lead to it.

    That is strongly revealing, so if no finite-memory controller wins it, no strategy wins it or the arena.
    """
    if highest_priority(arena) is None:
        arena = _with_record(arena, limits)
    count = len(arena.states)

    def doubled(states: Collection[int]) -> Row:
        return (*states, *[state + count for state in states if state > LOSE])

    moves = [{action: doubled(row) for action, row in rows.items()} for rows in arena.moves]
    cases = [Case(frozenset(doubled(i)), tuple(frozenset(doubled(t)) for t in ts)) for i, ts in arena.cases]
    names = [*arena.observations, *(f"{state}!" for state in arena.states)]
    seen = [*arena.observation, *range(len(arena.observations), len(names))]
    return Arena(moves + moves[2:], seen, cases, arena.groups, arena.actions, names)


def _with_record(arena: Arena, limits: Limits) -> Arena:
    """The product with an index appearance record: a queue of the cases, and the target that each waits for.

    A case that is left goes to the back. From some point on, the cases that are never left again stand still at the
    front, so the foremost event that recurs is a completed round of targets exactly if one of them is met.
    """
    cases, quiet = arena.cases, 2 * len(arena.cases) + 1
    numbers: Numbering[tuple[int, Row, Row, int]] = Numbering([(WIN, (), (), 0), (LOSE, (), (), 1)])

    def enter(state: int, queue: Sequence[int], waits: Sequence[int]) -> int:
        if state <= LOSE:
            return state
        kept = [index for index in queue if state in cases[index].inside]
        left = [index for index in queue if index not in kept]
        events, now = [2 * queue.index(index) + 1 for index in left], [0] * len(cases)
        for index in kept:
            ahead = [n for n, target in enumerate(cases[index].targets) if n >= waits[index] and state not in target]
            if ahead:
                now[index] = ahead[0]
            else:
                events.append(2 * queue.index(index) + 2)
        return numbers[state, (*kept, *left), tuple(now), min(events, default=quiet)]

    groups = [tuple(sorted(enter(s, range(len(cases)), [0] * len(cases)) for s in group)) for group in arena.groups]
    moves: list[Moves] = []
    for state, queue, waits, _ in numbers.keys_in_order:
        limits.require("states", len(numbers), "states of the parity form of the objective")
        moves.append({a: tuple(sorted(enter(t, queue, waits) for t in row)) for a, row in arena.moves[state].items()})
    priority = {number: key[3] for key, number in numbers.items() if number > LOSE}
    parity = [
        Case(
            frozenset(state for state, own in priority.items() if own >= even),
            (frozenset(state for state, own in priority.items() if own == even),),
        )
        for even in sorted(set(priority.values()))
        if even % 2 == 0
    ]
    seen = [arena.observation[key[0]] for key in numbers]
    return replace(arena, moves=moves, observation=seen, cases=parity, groups=groups, origins=())
