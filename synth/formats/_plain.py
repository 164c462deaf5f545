"""A model as Storm wants it: one environment, observations on states, and a choice in every state."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Flags, Ints, distinct, flags, grouped, ints, lengths, offsets, owners, sorted_set, spans
from synth.base._sparse import NEVER, Graph
from synth.model._model import Model, first_observation, label_names
from synth.model._transitions import Transitions

_MOST_NAMES_AS_LABELS = 1_000


class Plain(NamedTuple):
    origin: Ints
    """For each state, the model's state of which it is a copy."""
    sight: Ints
    """For each state, its observation as the model numbers it."""
    initial: dict[int, float]
    resting: Flags
    """The states that had no action. Each now loops under all that its look-alikes offer."""
    actions: tuple[str, ...]
    transitions: Transitions
    """Choices are sorted by action, and edges by successor."""


def plain_form(model: Model, notes: list[str]) -> Plain:
    """Of a model with one environment."""
    own, starts = model.environments[0].transitions, model.environments[0].initial
    if model.state_observations is None:
        notes.append("observations on edges: each reachable state is split by the observation on which it is entered")
        origin, sight, successor, entered = _split(model)
        initial = dict(zip(entered.tolist(), starts.values(), strict=True))
    else:
        origin, sight = np.arange(len(own)), np.asarray(model.state_observations)
        successor, initial = own.successor, dict(starts)
    actions = tuple(model.actions) or ("stay",)
    choices, counts = spans(own.first_choice, origin)
    state, action, resting = owners(offsets(counts)), own.action[choices], np.flatnonzero(counts == 0)
    looping, loop_action = _loops(resting, sight, state, action, len(actions))
    edges, sizes = spans(own.first_edge, choices)
    table = Transitions(
        first_choice=offsets(np.bincount(np.append(state, looping), minlength=len(origin))),
        action=np.append(action, loop_action),
        first_edge=offsets(np.append(sizes, np.ones_like(looping))),
        successor=(targets := np.append(successor[edges], looping.astype(np.int32))),
        observation=targets,
        probability=np.append(own.probability[edges], np.ones(len(looping))),
    )
    del edges, sizes, choices
    order = np.lexsort((table.action, np.append(state, looping)))
    return Plain(origin, sight, initial, counts == 0, actions, _sorted(table, order, sight))


def _split(model: Model) -> tuple[Ints, Ints, Ints, Ints]:
    """The state and the observation of each reachable pair; the pair that each edge leads to; and the initial pairs."""
    own, starts, width = model.environments[0].transitions, model.environments[0].initial, len(model.observations) + 1
    graph = Graph(own.first_edge[own.first_choice], own.successor)
    used = (graph.rounds(ints(starts)) != NEVER).repeat(lengths(graph.first))
    first_pairs = ints(state * width + first_observation(model, state) for state in starts)
    pairs, place = distinct(
        np.append(first_pairs, own.successor[used].astype(np.int64) * width + own.observation[used])
    )
    successor = np.zeros(len(used), np.int32)
    successor[used] = place[len(starts) :]
    return pairs // width, pairs % width, successor, place[: len(starts)]


def _loops(resting: Ints, sight: Ints, state: Ints, action: Ints, count: int) -> tuple[Ints, Ints]:
    """The state and the action of each loop. Where no look-alike offers an action, every action loops."""
    if not len(resting):
        return resting, resting
    sights = int(sight.max()) + 1
    offering, offered = np.divmod(sorted_set(sight[state].astype(np.int64) * count + action), count)
    first = offsets(np.append(np.bincount(offering, minlength=sights), count))
    rows = np.where(lengths(first)[sight[resting]] > 0, sight[resting], sights)
    places, counts = spans(first, rows)
    return resting.repeat(counts), np.append(offered, np.arange(count))[places]


def _sorted(table: Transitions, order: Ints, sight: Ints) -> Transitions:
    edges, sizes = spans(table.first_edge, order)
    first_edge = offsets(sizes)
    edges = edges[((owners(first_edge).astype(np.int64) << 32) | table.successor[edges]).argsort(kind="stable")]
    successor = table.successor[edges]
    seen = sight.astype(np.int32)[successor]
    return Transitions(table.first_choice, table.action[order], first_edge, successor, seen, table.probability[edges])


def labels_at(model: Model, place: Ints, sight: Ints) -> dict[str, Flags]:
    """Where each label holds, among pairs of a place (environment * len(states) + state) and an observation."""
    nowhere, labels = np.zeros(0, np.int64), {}
    for name in label_names(model):
        parts = [flags(each.labels.arrays.get(name, nowhere), len(model.states)) for each in model.environments]
        seen = flags(ints(model.observation_labels.get(name, ())), len(model.observations) + 1)
        labels[name] = np.concatenate(parts)[place] | seen[sight]
    return labels


def names_as_labels(model: Model, state: Ints, taken: Collection[str]) -> dict[str, Flags]:
    """A SPEC may use a state's name, so a small model keeps its names as labels where its states lose them."""
    names = model.states if len(model.states) <= _MOST_NAMES_AS_LABELS else ()
    first, members = grouped(state, len(model.states))
    return {
        name: flags(members[first[index] : first[index + 1]], len(state))
        for index, name in enumerate(names)
        if re.fullmatch(r"[^\W\d][\w-]*", name) and name not in taken
    }
