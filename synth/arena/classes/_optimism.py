"""The optimistic semantics (Belly et al. 2025, Section 5.3): every step may reveal the state that it leads to."""

from __future__ import annotations

from collections.abc import Sequence

from synth.arena._arena import Arena, Case
from synth.arena._mdp import LOSE, WIN, Row


def revealing_arena(arena: Arena) -> Arena:
    """Each state gets a twin with an observation of its own, so the objective's automaton is revealed as well."""
    shift = len(arena.states)

    def twinned(states: Sequence[int] | frozenset[int]) -> Row:
        return (*states, *(state + shift for state in states if state not in (WIN, LOSE)))

    moves = [{action: twinned(row) for action, row in rows.items()} for rows in arena.moves]
    return arena.changed(
        moves=moves + moves[2:],
        observation=[*arena.observation, *range(len(arena.observations), len(arena.observations) + shift)],
        cases=[
            Case(frozenset(twinned(inside)), tuple(frozenset(twinned(t)) for t in ts)) for inside, ts in arena.cases
        ],
        observations=[*arena.observations, *(f"{state}!" for state in arena.states)],
    )
