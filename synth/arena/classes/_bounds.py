"""The memory that the papers prove to suffice. Each bound names the class of controller that it is for."""

from __future__ import annotations

from synth.arena._arena import Arena
from synth.arena.classes._environments import is_multi_environment
from synth.arena.classes._parity import kind_of, priorities
from synth.base._clock import Clock
from synth.model._question import Question

_QUALITATIVE = "Chatterjee, Doyen and Henzinger 2010, Theorem 6"
_FINITE_MEMORY = "Chatterjee, Chmelík and Tracol 2016"


def memory_bound(question: Question, arena: Arena, clock: Clock) -> str | None:
    """States are those of the arena. None where no bound is known for the class that the question asks for."""
    if question.may_need_a_coin:
        return None
    kind, states = kind_of(arena, clock), len(arena.moves)
    shape = question.shape.title()
    if question.positive and kind == "reachability":
        if question.pure:
            return f"{states} nodes, pure {shape} ({_QUALITATIVE})"
        return f"1 node, randomised {shape} ({_QUALITATIVE})"
    if question.positive and kind in ("safety", "coBüchi"):
        paths = f"{len(arena.groups)}·" * (len(arena.groups) > 1)
        return f"2^{states} + {paths}{states} nodes, on belief supports ({_QUALITATIVE})"
    if question.pure:
        return f"2^{states} nodes, pure on belief supports ({_QUALITATIVE})" if kind == "safety" else None
    if not question.positive and is_multi_environment(question, arena):
        memories = len({memory for memory, _ in arena.origins.phases[2:]})
        # The paper updates a belief from a whole step, so a node holds its state too, and a Mealy one its action.
        factors = (memories, len(question.model.states), len(question.model.actions) * (question.shape == "mealy"))
        size = "".join(f"{each}·" for each in factors if each > 1) + f"2^{len(arena.groups)}"
        return f"{size} nodes, randomised {shape} (after Suilen, van der Vegt and Junges 2024, Lemma 12)"
    if not question.positive and kind in ("reachability", "safety", "Büchi"):
        return f"2^{states} nodes, randomised on belief supports ({_QUALITATIVE})"
    if kind != "Muller":
        count = max(2, len(set((priorities(arena, clock) or [])[2:])))
        return f"2^(3·{count}·{states}) nodes, randomised Moore ({_FINITE_MEMORY}, Theorem 3)"
    colours = len({marks for _, marks in arena.origins.phases[2:]}) + 2
    return f"2^(2·{states}) · (2^(2^{colours}))^{states} nodes, randomised Moore ({_FINITE_MEMORY}, Theorem 2)"
