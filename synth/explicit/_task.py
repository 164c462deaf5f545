"""What a paper's algorithm is given, and what it may answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from synth.arena._arena import Arena
from synth.arena._mdp import WIN, successors
from synth.arena._plan import Plan
from synth.arena._purify import purify
from synth.arena._witness import lead_into
from synth.arena.classes._parity import Kind, kind_of
from synth.base._clock import Clock
from synth.base._graphs import reachable
from synth.explicit._registry import DEFAULT_CACHE_SIZE
from synth.model._answers import Verdict
from synth.model._choices import Mode
from synth.model._question import Question


class OutsideClassError(Exception):
    """The algorithm does not apply; the message says what it needs."""


class Claim(NamedTuple):
    finite_memory: Verdict
    any_strategy: Verdict
    plan: Plan | None = None


UNSETTLED = Claim("unknown", "unknown")


def exact(plan: Plan | None) -> Claim:
    """For a class in which finite memory suffices."""
    return Claim("winning", "winning", plan) if plan else Claim("losing", "losing")


@dataclass(frozen=True, eq=False, repr=False)
class Task:
    question: Question
    arena: Arena
    clock: Clock
    cache_size: int = DEFAULT_CACHE_SIZE

    def require(self, condition: bool, needs: str) -> None:
        if not condition:
            raise OutsideClassError(needs)

    def require_mode(self, *modes: Mode) -> None:
        self.require(self.question.mode in modes, f"the mode {' or '.join(modes)}")

    def require_kind(self, *kinds: Kind) -> None:
        kind = kind_of(self.arena, self.clock)
        self.require(kind in kinds, f"a {' or '.join(kinds)} objective, and this one is {kind}")

    def positive_plan(self, arena: Arena, from_state: Callable[[int], Plan | None]) -> Plan | None:
        """Lead each group to `WIN`, or to a state from which the function knows how to win almost surely."""
        goals: list[tuple[tuple[int, ...], int, Plan | None]] = []
        for group in arena.groups:
            within = reachable(group, lambda state: successors(arena.moves[state]))
            if WIN in within:
                goals.append((group, WIN, None))
                continue
            for state in within:
                if state in arena.states and (plan := from_state(state)):
                    goals.append(
                        (group, state, purify(plan, arena, [state], self.clock) if self.question.pure else plan)
                    )
                    break
            else:
                return None
        return lead_into(arena, goals)
