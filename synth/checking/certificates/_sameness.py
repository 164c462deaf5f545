"""Whether two models are the same, by their names and whatever the order of their files."""

from __future__ import annotations

import math
from collections.abc import Iterator

from synth.model._model import Model


def _facts(model: Model) -> Iterator[tuple[tuple[str, ...], float]]:
    states, observations = model.states, model.observations
    yield from ((("state", name), 1) for name in states)
    yield from ((("action", name), 1) for name in model.actions)
    for name, seen in zip(states, model.state_observations or (), strict=False):
        yield ("observation", name, observations[seen]), 1
    for name, priority in zip(states, model.priorities or (), strict=False):
        yield ("priority", name, model.parity, str(priority)), 1
    for label, members in model.observation_labels.items():
        yield from ((("label", label, "on observation", observations[each]), 1) for each in members)
    for each in model.environments:
        within = (f"in {each.name}",) * model.multi_environment
        yield from ((("initial state", states[state], *within), weight) for state, weight in each.initial.items())
        for label, members in each.labels.items():
            yield from ((("label", label, states[state], *within), 1) for state in members)
        for state, rows in enumerate(each.transitions):
            for action, edges in rows.items():
                for successor, seen, weight in edges:
                    yield (
                        ("edge", states[state], model.actions[action], states[successor], observations[seen], *within),
                        weight,
                    )


def difference(one: Model, other: Model) -> str | None:
    """The first thing in which they differ."""
    left, right = dict(_facts(one)), dict(_facts(other))
    for fact in (*left, *right):
        if not math.isclose(left.get(fact, 0), right.get(fact, 0), rel_tol=1e-6):
            return f"they differ in the {fact[0]} {', '.join(fact[1:])}"
    return None
