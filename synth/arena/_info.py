"""What is in a model, and which decidable classes it is in."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from synth.arena.classes._revealing import is_strongly_revealing, is_weakly_revealing, model_signals
from synth.base._clock import Clock, OutOfTimeError
from synth.base._limits import Limits
from synth.model._model import Model, edge_count, label_names

_LINEAR_SECONDS = 1
"""The test for strong revelation is one pass over the edges, and gets this long even if reading took all the time."""


def counts(model: Model) -> dict[str, Any]:
    return {
        "kind": "MEMDP" if model.multi_environment else "POMDP",
        "states": len(model.states),
        "actions": len(model.actions),
        "observations": len(model.observations),
        "initial_states": len({state for each in model.environments for state in each.initial}),
        "edges": edge_count(model),
        "environments": len(model.environments),
        "labels": label_names(model),
        "priorities": model.priorities and sorted(set(model.priorities)),
        "parity": model.parity if model.priorities else None,
    }


def classes(model: Model, limits: Limits, clock: Clock) -> dict[str, bool | None]:
    """None where the time ran out."""

    def within_time(test: Callable[[], bool]) -> bool | None:
        try:
            return test()
        except OutOfTimeError:
            return None

    linear = Clock(max(clock.remaining, _LINEAR_SECONDS))
    strong = within_time(lambda: is_strongly_revealing(model_signals(model, True, limits, linear)))
    weak = strong or within_time(lambda: is_weakly_revealing(model_signals(model, False, limits, clock), clock))
    return {"strongly_revealing": strong, "weakly_revealing": weak}
