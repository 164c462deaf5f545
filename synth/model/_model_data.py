"""A model as the data of a JSON model file."""

from __future__ import annotations

from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any

from synth.base._arrays import Ints, ints, lengths

if TYPE_CHECKING:
    from synth.model._model import Environment, Model
    from synth.model._transitions import Transitions

MODEL_FORMAT = "synth-model/1"


def model_data(model: Model) -> dict[str, Any]:
    """Reading the result gives back the same model, with every name at the same index."""
    states, first = tuple(model.states), model.environments[0]
    actions = tuple(model.actions)
    observations = states if model.multi_environment else tuple(model.observations)

    def named(members: Ints) -> list[str]:
        return [states[state] for state in members.tolist()]

    def start(environment: Environment) -> Any:
        return _distribution([states[state] for state in environment.initial], list(environment.initial.values()))

    def rows(own: Transitions) -> list[Any]:
        targets, weights, ends = named(own.successor), own.probability.tolist(), pairwise(own.first_edge.tolist())
        if model.state_observations is not None:
            return [_distribution(targets[low:high], weights[low:high]) for low, high in ends]
        edges = [
            {"to": target, "observation": observations[seen], "probability": weight}
            for target, seen, weight in zip(targets, own.observation.tolist(), weights, strict=True)
        ]
        return [edges[low:high] for low, high in ends]

    def table(own: Transitions) -> dict[str, Any]:
        choices = zip((actions[action] for action in own.action.tolist()), rows(own), strict=True)
        counts = lengths(own.first_choice)
        active = counts.nonzero()[0]
        return {
            state: dict(islice(choices, count))
            for state, count in zip(named(active), counts[active].tolist(), strict=True)
        }

    def label(name: str) -> Any:
        members = [named(each.labels.arrays.get(name, ints(()))) for each in model.environments]
        if all(own == members[0] for own in members):
            return members[0]
        return {each.name: own for each, own in zip(model.environments, members, strict=True)}

    data: dict[str, Any] = {"format": MODEL_FORMAT, "states": list(states), "actions": list(actions)}
    if not model.multi_environment:
        data["observation_names"] = list(observations)
    data["initial"] = start(first)
    if own := {each.name: start(each) for each in model.environments if each.initial != first.initial}:
        data["environment_initial"] = own
    if not model.multi_environment and model.state_observations is not None:
        data["observations"] = dict(zip(states, map(observations.__getitem__, model.state_observations), strict=True))
    if model.multi_environment or len(model.environments) > 1:
        data["environments"] = {each.name: table(each.transitions) for each in model.environments}
    else:
        data["transitions"] = table(first.transitions)
    data["labels"] = {name: label(name) for name in sorted({n for each in model.environments for n in each.labels})}
    if model.observation_labels:
        data["observation_labels"] = {
            name: [observations[each] for each in sorted(members)] for name, members in model.observation_labels.items()
        }
    if model.priorities is not None:
        data["priorities"] = dict(zip(states, model.priorities, strict=True))
        data["parity"] = model.parity
    return data


def _distribution(states: list[str], weights: list[float]) -> Any:
    """A list means uniform."""
    return states if weights.count(1 / len(weights)) == len(weights) else dict(zip(states, weights, strict=True))
