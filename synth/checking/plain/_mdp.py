"""What a controller that sees the state can do: end components and almost-sure reachability."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from synth.base._clock import Clock
from synth.base._graphs import components, reachable
from synth.checking.plain._arena import WIN, Case, Moves, Row, successors

SubMdp = dict[int, dict[int, Row]]


class Shrinking:
    """A sub-MDP. When a state goes, so does each action that can lead to it, and each state left with no action."""

    def __init__(self, moves: Sequence[Moves], states: Iterable[int], exits: Collection[int] = ()) -> None:
        self.kept: SubMdp = {state: dict(moves[state]) for state in states}
        self.entries: list[list[tuple[int, int]]] = [[] for _ in moves]
        for state, rows in self.kept.items():
            for action, row in rows.items():
                move = (state, action)
                for successor in row:
                    self.entries[successor].append(move)
        self.remove([state for state in range(len(moves)) if not self.kept.get(state) and state not in exits])

    def remove(self, states: list[int]) -> None:
        for state in states:
            self.kept.pop(state, None)
            for source, action in self.entries[state]:
                rows = self.kept.get(source)
                if rows and rows.pop(action, None) and not rows:
                    states.append(source)

    def predecessors(self, state: int) -> list[int]:
        return [source for source, action in self.entries[state] if action in self.kept.get(source, ())]


def keepable(moves: Sequence[Moves], case: Case, clock: Clock) -> SubMdp:
    """The maximal end components inside the case that meet all its targets, as one sub-MDP."""
    mdp = Shrinking(moves, sorted(case.inside))
    while True:
        clock.check()
        parts = [set(part) for part in components({state: successors(rows) for state, rows in mdp.kept.items()})]
        leaving = [(s, a) for part in parts for s in part for a, row in mdp.kept[s].items() if not part.issuperset(row)]
        if not leaving:
            meeting = [part for part in parts if not any(target.isdisjoint(part) for target in case.targets)]
            return {state: mdp.kept[state] for part in meeting for state in part}
        for state, action in leaving:
            del mdp.kept[state][action]
        mdp.remove([state for state, rows in mdp.kept.items() if not rows])


def almost_sure_region(moves: Sequence[Moves], targets: Collection[int], clock: Clock) -> SubMdp:
    """The states and actions from which `WIN` or a target can be reached with probability 1, again and again."""
    mdp = Shrinking(moves, range(2, len(moves)), (WIN,))
    while True:
        clock.check()
        hopeful = reachable([WIN, *(state for state in targets if state in mdp.kept)], mdp.predecessors)
        hopeless = [state for state in mdp.kept if state not in hopeful]
        if not hopeless:
            return mdp.kept
        mdp.remove(hopeless)
