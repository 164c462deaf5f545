"""The optimistic semantics (Belly et al. 2025, Section 5.3): every step may reveal the state that it leads to."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.base._arrays import Ints, grouped, lengths, offsets, owners
from synth.model._model import TINY, Model, first_observation, is_family
from synth.model._transitions import Transitions

_CHANCE = 0.1
"""Of a revelation. It matters to simulation alone."""


def revealing_model(model: Model) -> Model:
    """The signal `s!` reveals the state s, and in a family the environment too.

    Where labels are on observations, a revealing signal repeats the observation, so that they still hold.
    """
    states, observations = tuple(model.states), tuple(model.observations)
    names = dict.fromkeys(observations)
    labels = {label: set(members) for label, members in model.observation_labels.items()}
    environments = []
    for environment in model.environments:
        own = _with_loops(model, environment.transitions)
        repeated = own.observation * bool(labels)
        firsts, signal = _as_they_appear(own.successor.astype(np.int64) * len(observations) + repeated)
        environments.append(replace(environment, transitions=_widened(own, signal + len(names))))
        for state, observation in zip(own.successor[firsts].tolist(), repeated[firsts].tolist(), strict=True):
            name = f"{observations[observation]}, " * bool(labels) + states[state]
            name += f" in {environment.name}!" if is_family(model) else "!"
            while name in names:
                name += "!"
            for members in labels.values():
                if observation in members:
                    members.add(len(names))
            names[name] = None
    initial = [state for each in model.environments for state in each.initial]
    return replace(
        model,
        observations=tuple(names),
        environments=environments,
        state_observations=None,
        first_observations={s: seen for s in initial if (seen := first_observation(model, s)) < len(observations)},
        observation_labels={label: frozenset(members) for label, members in labels.items()},
    )


def _as_they_appear(keys: Ints) -> tuple[Ints, Ints]:
    """Where each distinct key first stands, in order, and the number of each key in that order."""
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(firsts), firsts.argsort().argsort()[numbers]


def _with_loops(model: Model, own: Transitions) -> Transitions:
    """A state with no actions gets a loop for each, so that it can be revealed as well."""
    if model.state_observations is None:
        return own
    idle, count = np.flatnonzero(lengths(own.first_choice) == 0), len(model.actions)
    states = idle.repeat(count)
    choices = own.first_choice[states]
    edges = own.first_edge[choices]
    return Transitions(
        own.first_choice + count * idle.searchsorted(np.arange(len(own) + 1)),
        np.insert(own.action, choices, np.tile(np.arange(count), len(idle))),
        offsets(np.insert(lengths(own.first_edge), choices, 1)),
        np.insert(own.successor, edges, states),
        np.insert(own.observation, edges, np.asarray(model.state_observations)[states]),
        np.insert(own.probability, edges, 1.0),
    )


def _widened(own: Transitions, signal: Ints) -> Transitions:
    """After its usual edges, a choice gets one for each of their signals."""
    choice = owners(own.first_edge)
    firsts, number = _as_they_appear(choice.astype(np.int64) << 32 | signal)
    first_edge, order = grouped(np.concatenate([choice, choice[firsts]]), len(own.action))
    weights = own.probability * (1 - _CHANCE), np.bincount(number, own.probability * _CHANCE)
    return replace(
        own,
        first_edge=first_edge,
        successor=np.concatenate([own.successor, own.successor[firsts]])[order],
        observation=np.concatenate([own.observation, signal[firsts].astype(np.int32)])[order],
        probability=np.maximum(np.concatenate(weights)[order], TINY),
    )
