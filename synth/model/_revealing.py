"""The optimistic semantics (Belly et al. 2025, Section 5.3): every step may reveal the state that it leads to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from synth.base._graphs import Numbering
from synth.model._model import TINY, Environment, Model, first_observation
from synth.model._transitions import Edge, Transitions

_CHANCE = 0.1
"""Of a revelation. It matters to simulation alone."""


def revealing_model(model: Model) -> Model:
    """The signal `s!` reveals the state s, and in a MEMDP the environment too.

    Where labels are on observations, a revealing signal repeats the observation, so that they still hold.
    """
    signals: Numbering[tuple[str, int, int]] = Numbering()
    declared = len(model.observations)

    def widen(environment: Environment, edges: Sequence[Edge]) -> Sequence[Edge]:
        revealed: dict[tuple[int, int], float] = {}
        for state, observation, weight in edges:
            signal = declared + signals[environment.name, state, observation if model.observation_labels else -1]
            revealed[state, signal] = revealed.get((state, signal), 0) + weight * _CHANCE
        usual = [(state, observation, max(weight * (1 - _CHANCE), TINY)) for state, observation, weight in edges]
        return (*usual, *((*key, max(weight, TINY)) for key, weight in revealed.items()))

    def rows(environment: Environment, state: int) -> dict[int, Sequence[Edge]]:
        own = environment.transitions[state]
        if not own and model.state_observations is not None:
            own = dict.fromkeys(range(len(model.actions)), ((state, model.state_observations[state], 1.0),))
        return {action: widen(environment, edges) for action, edges in own.items()}

    environments = [
        replace(e, transitions=Transitions.of([rows(e, s) for s in range(len(model.states))]))
        for e in model.environments
    ]
    names = dict.fromkeys(model.observations)
    for environment, state, observation in signals:
        name = f"{model.observations[observation]}, " * (observation >= 0) + model.states[state]
        name += f" in {environment}!" if model.multi_environment else "!"
        while name in names:
            name += "!"
        names[name] = None
    initial = [state for each in model.environments for state in each.initial]
    return replace(
        model,
        observations=tuple(names),
        environments=environments,
        state_observations=None,
        first_observations={s: seen for s in initial if (seen := first_observation(model, s)) < declared},
        observation_labels={
            label: members.union(declared + signal for key, signal in signals.items() if key[2] in members)
            for label, members in model.observation_labels.items()
        },
    )
