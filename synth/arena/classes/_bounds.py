"""The memory that the papers prove to suffice. Each bound is for its paper's own class of controller."""

from __future__ import annotations

from synth.arena._arena import Arena
from synth.arena.classes._environments import is_multi_environment
from synth.arena.classes._parity import kind_of, priorities
from synth.base._clock import Clock
from synth.model._question import Question

_QUALITATIVE = "Chatterjee, Doyen and Henzinger 2010, Theorem 6"
_FINITE_MEMORY = "Chatterjee, Chmelík and Tracol 2016"


def memory_bound(question: Question, arena: Arena, clock: Clock) -> str | None:
    """States are those of the arena. None where no bound is known."""
    if question.may_need_a_coin:
        return None
    kind, states = kind_of(arena, clock), len(arena.moves)
    if question.positive and kind == "reachability":
        if question.pure:
            return f"{states} nodes, pure Mealy ({_QUALITATIVE})"
        return f"1 node, randomised Mealy ({_QUALITATIVE})"
    if question.positive and kind in ("safety", "coBüchi"):
        paths = f"{len(arena.groups)}·" * (len(arena.groups) > 1)
        return f"2^{states} + {paths}{states} nodes, on belief supports ({_QUALITATIVE})"
    if not question.positive and is_multi_environment(question, arena):
        memories = len({origin.memory for origin in arena.origins[2:]})
        size = f"{memories}·" * (memories > 1) + f"2^{len(arena.groups)}"
        return f"{size} nodes, randomised and seeing the state (Suilen, van der Vegt and Junges 2024, Lemma 12)"
    if not question.positive and kind in ("reachability", "safety", "Büchi"):
        return f"2^{states} nodes, randomised on belief supports ({_QUALITATIVE})"
    if kind != "Muller":
        count = max(2, len(set((priorities(arena, clock) or [])[2:])))
        return f"2^(3·{count}·{states}) nodes, randomised Moore ({_FINITE_MEMORY}, Theorem 3)"
    colours = len({origin.marks for origin in arena.origins[2:]}) + 2
    return f"2^(2·{states}) · (2^(2^{colours}))^{states} nodes, randomised Moore ({_FINITE_MEMORY}, Theorem 2)"
