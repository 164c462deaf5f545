"""What a controller that sees the state can do: end components and almost-sure reachability."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence

from synth.arena._arena import WIN, Case, Moves, Row
from synth.base._clock import Clock
from synth.base._graphs import components

SubMdp = dict[int, dict[int, Row]]


class _Shrinking:
    """A sub-MDP from which states and actions are removed, together with all that must follow them out."""

    def __init__(self, moves: Sequence[Moves], states: Iterable[int], exits: Collection[int] = ()) -> None:
        self.kept: SubMdp = {state: dict(moves[state]) for state in states}
        self.entries: dict[int, list[tuple[int, int]]] = {}
        entries = self.entries
        for state, rows in self.kept.items():
            for action, row in rows.items():
                move = (state, action)
                for successor in row:
                    if successor in entries:
                        entries[successor].append(move)
                    else:
                        entries[successor] = [move]
        outside = [state for state in entries if state not in self.kept and state not in exits]
        self.remove_states(outside + [state for state, rows in self.kept.items() if not rows])

    def remove_states(self, states: list[int]) -> None:
        kept = self.kept
        for state in states:
            kept.pop(state, None)
            for source, action in self.entries.pop(state, ()):
                rows = kept.get(source)
                if rows and rows.pop(action, None) and not rows:
                    states.append(source)

    def distances_to(self, targets: Iterable[int]) -> dict[int, int]:
        distance = dict.fromkeys(targets, 0)
        queue, kept = list(distance), self.kept
        for state in queue:
            further = distance[state] + 1
            for source, action in self.entries.get(state, ()):
                if source not in distance and action in kept.get(source, ()):
                    distance[source] = further
                    queue.append(source)
        return distance


def end_components(moves: Sequence[Moves], states: Iterable[int], clock: Clock) -> list[SubMdp]:
    """The maximal end components within these states, each with the actions that stay in it."""
    mdp = _Shrinking(moves, states)
    kept, found = mdp.kept, []
    pending = [list(kept)]
    while pending:
        clock.check()
        graph = {s: [t for row in kept[s].values() for t in row] for s in pending.pop() if s in kept}
        for component in list(components(graph)):
            members, changed, emptied = set(component), False, []
            for state in component:
                rows = kept.get(state, {})
                for action in [action for action, row in rows.items() if not members.issuperset(row)]:
                    del rows[action]
                    changed = True
                if not rows:
                    emptied.append(state)
            size = sum(len(kept.get(state, ())) for state in component)
            mdp.remove_states(emptied)
            if not changed and not emptied and all(_unchanged(kept[s], graph[s]) for s in component):
                found.append({state: kept[state] for state in component})
            elif size:
                pending.append(component)
    return found


def _unchanged(rows: Moves, edges: list[int]) -> bool:
    """Removals in components below may have taken actions away since the edges were listed."""
    return sum(map(len, rows.values())) == len(edges)


def keepable(moves: Sequence[Moves], case: Case, clock: Clock) -> SubMdp:
    """The end components in which the case can be met for ever, as one sub-MDP."""
    return {
        state: rows
        for component in end_components(moves, sorted(case.inside), clock)
        if all(not target.isdisjoint(component) for target in case.targets)
        for state, rows in component.items()
    }


def almost_sure_region(
    moves: Sequence[Moves], states: Iterable[int], sink: int, targets: Collection[int], clock: Clock
) -> SubMdp:
    """The states and actions from which the sink or a target can be reached with probability 1, again and again."""
    mdp = _Shrinking(moves, states, (sink,))
    while True:
        clock.check()
        hopeful = mdp.distances_to([sink, *(state for state in targets if state in mdp.kept)])
        hopeless = [state for state in mdp.kept if state not in hopeful]
        if not hopeless:
            return mdp.kept
        mdp.remove_states(hopeless)


def winning_moves(moves: Sequence[Moves], cases: Sequence[Case], clock: Clock) -> SubMdp:
    """The almost-sure winning states, each with actions that win when played at random.

    A state in end components of several cases plays for the first. A run changes case only towards the first, so
    it settles on one.
    """
    settled: SubMdp = {}
    for case in reversed(cases):
        settled.update(keepable(moves, case, clock))
    return almost_sure_region(moves, range(2, len(moves)), WIN, settled, clock) | settled


def successors(moves: Mapping[int, Row]) -> list[int]:
    return [successor for row in moves.values() for successor in row]
