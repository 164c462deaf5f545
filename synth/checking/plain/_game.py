"""The arena with promises, after removing what loses even with full observation.

A *position* is an arena state in a *layer*. Layer 0 is free, and its positions have their states' numbers. Every
other layer belongs to one case: a position there is a state that is *promised* to lie in a recurrent class
meeting that case, so the layer holds only the end components that can. A controller wins almost surely exactly
when it can be given promises such that

- from every position it reaches, in any layer, it plays only moves listed here, and
- from each of them it can reach each target of that layer. In layer 0, `WIN` or a promise also does.

For positive winning, layer 0 needs just one path from each initial group.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from synth.base._clock import FOREVER, Clock
from synth.base._graphs import distances_to, reachable
from synth.checking.plain._arena import WIN, Arena, Case, Moves, Row, successors
from synth.checking.plain._mdp import SubMdp, almost_sure_region, keepable


@dataclass(frozen=True)
class Game:
    arena: Arena
    positive: bool
    moves: Sequence[Moves]
    state: Sequence[int]
    layer: Sequence[int]
    observation: Sequence[int]
    positions: Sequence[int]
    """Those that survive and are reachable, in increasing order."""
    promises: Mapping[int, Row]
    """The promised copies of each free position."""
    targets: Sequence[Sequence[frozenset[int]]]
    """For each layer."""
    groups: Sequence[Row]
    """The initial positions. In positive mode, only those with some hope, and no group that has won already."""
    hopeless: bool
    """Even a controller that sees the state loses."""

    @property
    def initial(self) -> Row:
        return tuple(dict.fromkeys(position for group in self.groups for position in group if position != WIN))

    def is_closed(self, position: int) -> bool:
        """Whether every outcome of a move from here must win, rather than just one."""
        return not self.positive or self.layer[position] > 0


def build_game(arena: Arena, positive: bool, clock: Clock = FOREVER) -> Game:
    kept = [keepable(arena.moves, case, clock) for case in arena.cases]
    recurrent = {state for each in kept for state in each}
    if positive:
        free = _hopeful(arena, recurrent)
        groups = [tuple(state for state in group if state in free) for group in arena.groups if WIN not in group]
        hopeless = not all(groups)
    else:
        free = almost_sure_region(arena.moves, recurrent, clock)
        groups = list(arena.groups)
        hopeless = any(state != WIN and state not in free for state in arena.initial)
    roots = () if hopeless else [state for group in groups for state in group]
    within = reachable(roots, lambda state: successors(free.get(state, {})))
    free = {state: rows for state, rows in free.items() if state in within}
    kept = [{state: rows for state, rows in each.items() if state in free} for each in kept]
    layers = [(case, each) for case, each in zip(arena.cases, kept, strict=True) if each]
    free_targets: Sequence[frozenset[int]] = [frozenset()]
    if not positive:
        free_targets, layers = _spare_promises(free, layers)

    moves: list[Moves] = [free.get(state, {}) for state in range(len(arena.moves))]
    state, layer = list(range(len(moves))), [0] * len(moves)
    promises: dict[int, Row] = {}
    targets = [free_targets]
    for case, members in layers:
        copy = {each: len(moves) + index for index, each in enumerate(sorted(members))}
        for each, position in copy.items():
            moves.append({action: tuple([copy[t] for t in row]) for action, row in members[each].items()})
            promises[each] = (*promises.get(each, ()), position)
        state += copy
        layer += [len(targets)] * len(copy)
        targets.append([frozenset(copy[each] for each in target if each in copy) for target in case.targets])
    return Game(
        arena=arena,
        positive=positive,
        moves=moves,
        state=state,
        layer=layer,
        observation=[arena.observation[each] for each in state],
        positions=[*free, *range(len(arena.moves), len(moves))],
        promises=promises,
        targets=targets,
        groups=groups,
        hopeless=hopeless,
    )


def restricted(game: Game, within: Collection[int]) -> Game:
    """The part of an almost-sure game with these positions. A move or a promise to any other counts as won.

    Follow a winning controller from the vertices of the part that are initial, pinned or at a gate, for as long as it
    stays there. Each vertex met can reach its targets or leave the part, so the formula of the part is satisfiable.
    """
    positions = [position for position in game.positions if position in within]
    kept = set(positions)

    def inside(row: Row) -> Row:
        return tuple(sorted({position if position in kept else WIN for position in row}))

    moves: list[Moves] = [{}] * len(game.moves)
    for position in positions:
        moves[position] = {action: inside(row) for action, row in game.moves[position].items()}
    return replace(game, moves=moves, positions=positions, groups=[inside(group) for group in game.groups])


def _hopeful(arena: Arena, recurrent: set[int]) -> SubMdp:
    """The states and edges on some path to `WIN` or to an end component that wins."""
    hopeful = distances_to([WIN, *recurrent], {state: successors(arena.moves[state]) for state in arena.states})
    return {
        state: {
            action: kept
            for action, row in arena.moves[state].items()
            if (kept := tuple([successor for successor in row if successor in hopeful]))
        }
        for state in arena.states
        if state in hopeful
    }


def _spare_promises(
    free: SubMdp, layers: list[tuple[Case, SubMdp]]
) -> tuple[Sequence[frozenset[int]], list[tuple[Case, SubMdp]]]:
    """Where no move can leave a case, nothing has to be promised: its target becomes the target of layer 0.

    A case with several targets gives them all to layer 0, which is right only if it is the only case.
    """
    goal: set[int] = set()
    remaining = []
    graph = {state: successors(rows) for state, rows in free.items()} if layers else {}
    for case, members in layers:
        can_leave = distances_to([state for state in free if state not in case.inside], graph)
        sealed = frozenset(state for state in free if state not in can_leave)
        if len(case.targets) > 1:
            if len(layers) == 1 and sealed.issuperset(members):
                return [target & sealed for target in case.targets], []
            remaining.append((case, members))
            continue
        goal |= sealed.intersection(*case.targets)
        if rest := {state: rows for state, rows in members.items() if state not in sealed}:
            remaining.append((case, rest))
    return [frozenset(goal)], remaining
