"""Whether two questions are the same, by the names in their models and whatever the order of their files."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import repeat

import numpy as np

from synth.base._arrays import Floats, Ints, ints, owners
from synth.base._graphs import Numbering
from synth.model._model import Environment, Model, first_observation, is_family, label_names, observation_names
from synth.model._question import Question
from synth.model.logic._letters import Letters

_TOLERANCE = 1e-6
"""Relative, on each probability. Only a claim about ε depends on them, and that is checked on the given model too."""


def difference(stored: Question, given: Question) -> str | None:
    """The first thing in which they differ. A label that only one model has counts only through the objective."""
    one, other = stored.model, given.model
    if one.multi_environment != other.multi_environment:
        return "only one of them is a MEMDP"
    kinds: dict[str, Callable[[Model], Sequence[str]]] = {
        "state": lambda model: model.states,
        "action": lambda model: model.actions,
        "environment": _environments,
    }
    for kind, names in kinds.items():
        if odd := set(names(one)).symmetric_difference(names(other)):
            return f"they differ in the {kind} {min(odd)}"
    found = next(_Comparison(stored, given).differences(), None)
    return found and f"they differ in {found}"


def _environments(model: Model) -> list[str]:
    return [each.name if is_family(model) else "" for each in model.environments]


def _indices(names: Sequence[str], among: Sequence[str]) -> Ints:
    """Where each name stands among the others, or -1."""
    if tuple(names) == tuple(among):
        return np.arange(len(names))
    return ints(map({name: index for index, name in enumerate(among)}.get, names, repeat(-1)))


def _letters(letters: Letters, numbers: Numbering[int]) -> Ints:
    return ints(numbers[letter] for letter in letters.letters)[letters.index]


class _Comparison:
    """Of models with the same names. The arrays say what the given model calls each number of the stored one."""

    def __init__(self, stored: Question, given: Question) -> None:
        self.stored, self.given = stored, given
        one, other = self.one, self.other = stored.model, given.model
        self.state, self.action = _indices(one.states, other.states), _indices(one.actions, other.actions)
        self.observation = _indices(observation_names(one), observation_names(other))
        self.environment = _indices(_environments(one), _environments(other))

    def differences(self) -> Iterator[str]:
        one, other = self.one, self.other
        if (one.state_observations is None) != (other.state_observations is None):
            yield "whether observations lie on states or on edges"
        if one.state_observations is not None:
            seen = self.observation[np.asarray(one.state_observations)]
            yield from self._at_states("the observation of", seen, np.asarray(other.state_observations))
        if one.priorities is not None and other.priorities is not None:
            yield from self._at_states("the priority of", np.asarray(one.priorities), np.asarray(other.priorities))
        if self.stored.objective.spec.strip() == "parity" and one.parity != other.parity:
            yield f"the convention for priorities; to read yours as {one.parity}, give --parity {one.parity}"
        for name in sorted(one.observation_labels.keys() & other.observation_labels.keys()):
            if set(self.observation[ints(one.observation_labels[name])].tolist()) != other.observation_labels[name]:
                yield f"the label {name}"
        shared = sorted(set(label_names(one)).intersection(label_names(other)))
        for own, index in zip(one.environments, self.environment.tolist(), strict=True):
            within, theirs = f" in {own.name}" * is_family(one), other.environments[index]
            for found in (self._initial(own, theirs), self._labels(shared, own, theirs), self._edges(own, theirs)):
                yield from (each + within for each in found)
        yield from self._objective()

    def _at_states(self, what: str, ours: Ints, theirs: Ints) -> Iterator[str]:
        for state in (ours != theirs[self.state]).nonzero()[0]:
            yield f"{what} {self.one.states[int(state)]}"

    def _initial(self, own: Environment, theirs: Environment) -> Iterator[str]:
        ours = {
            int(self.state[state]): (weight, self.observation[first_observation(self.one, state)])
            for state, weight in own.initial.items()
        }
        for state in (*ours, *theirs.initial):
            (weight, seen), other = ours.get(state, (0, -1)), theirs.initial.get(state, 0)
            if abs(weight - other) > _TOLERANCE * other or seen != first_observation(self.other, state):
                yield f"the initial state {self.other.states[state]}"

    def _labels(self, names: Sequence[str], own: Environment, theirs: Environment) -> Iterator[str]:
        for name in names:
            ours, others = (each.labels.arrays.get(name, ints(())) for each in (own, theirs))
            for state in np.setxor1d(self.state[ours], others, assume_unique=True):
                yield f"the label {name} at {self.other.states[int(state)]}"

    def _edges(self, own: Environment, theirs: Environment) -> Iterator[str]:
        (ours, weights), (others, other_weights) = _columns(own), _columns(theirs)
        maps = (self.state, self.action, self.state, self.observation)
        ours = [renumber.astype(np.int32)[column] for renumber, column in zip(maps, ours, strict=True)]
        if not all(map(np.array_equal, ours, others)):
            (ours, weights), (others, other_weights) = _sorted(ours, weights), _sorted(others, other_weights)
        count = min(len(weights), len(other_weights))
        unequal = abs(weights[:count] - other_weights[:count]) > _TOLERANCE * other_weights[:count]
        for left, right in zip(ours, others, strict=True):
            unequal |= left[:count] != right[:count]
        if unequal.any() or len(weights) != len(other_weights):
            first = int(unequal.argmax()) if unequal.any() else count
            edges = ([int(column[first]) for column in side] for side in (ours, others) if first < len(side[0]))
            state, action, successor, _ = min(edges)
            yield f"the edge {self.other.states[state]}, {self.other.actions[action]}, {self.other.states[successor]}"

    def _objective(self) -> Iterator[str]:
        """The same text can mean something else: a label hides a state, or turns `Fp` into one name."""
        ours, theirs = self.stored.objective, self.given.objective
        readings = [(each.formula, each.atoms, each.automaton.acceptance) for each in (ours, theirs)]
        if readings[0] != readings[1] or not theirs.is_faithful():
            yield "how the objective is read"
        numbers: Numbering[int] = Numbering()
        left, right = (_letters(each.on_places, numbers).reshape(len(self.environment), -1) for each in (ours, theirs))
        for own, index in zip(left, self.environment.tolist(), strict=True):
            yield from self._at_states("what the objective's names mean at", own, right[index])
        left, right = (_letters(each.on_observations, numbers) for each in (ours, theirs))
        known = (self.observation >= 0).nonzero()[0]
        for seen in known[left[known] != right[self.observation[known]]]:
            yield f"what the objective's names mean on the observation {observation_names(self.one)[seen]}"


def _columns(environment: Environment) -> tuple[list[Ints], Floats]:
    table = environment.transitions
    choice = owners(table.first_edge)
    columns = [owners(table.first_choice)[choice], table.action[choice], table.successor, table.observation]
    return columns, table.probability


def _sorted(columns: list[Ints], weights: Floats) -> tuple[list[Ints], Floats]:
    state, action, successor, observation = (each.astype(np.int64) for each in columns)
    order = np.lexsort(((successor << 32) + observation, state << 32 | action))
    return [each[order] for each in columns], weights[order]
