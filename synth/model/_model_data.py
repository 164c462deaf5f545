"""A model as the data of a JSON model file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from synth.model._model import Environment, Model
    from synth.model._transitions import Edge

MODEL_FORMAT = "synth-model/1"


def model_data(model: Model) -> dict[str, Any]:
    """Reading the result gives back the same model, with every name at the same index."""
    states, first = model.states, model.environments[0]

    def named(members: Iterable[int]) -> list[str]:
        return [states[state] for state in sorted(members)]

    def distribution(weights: Mapping[int, float]) -> Any:
        if all(weight == 1 / len(weights) for weight in weights.values()):
            return [states[state] for state in weights]
        return {states[state]: weight for state, weight in weights.items()}

    def row(edges: Sequence[Edge]) -> Any:
        if model.state_observations is None:
            return [{"to": states[t], "observation": model.observations[o], "probability": p} for t, o, p in edges]
        return distribution({successor: weight for successor, _, weight in edges})

    def table(environment: Environment) -> dict[str, Any]:
        return {
            states[state]: {model.actions[action]: row(edges) for action, edges in actions.items()}
            for state, actions in enumerate(environment.transitions)
            if actions
        }

    def label(name: str) -> Any:
        members = [each.labels.get(name, frozenset()) for each in model.environments]
        if len(set(members)) == 1:
            return named(members[0])
        return {each.name: named(own) for each, own in zip(model.environments, members, strict=True)}

    data: dict[str, Any] = {"format": MODEL_FORMAT, "states": list(states), "actions": list(model.actions)}
    if not model.multi_environment:
        data["observation_names"] = list(model.observations)
    data["initial"] = distribution(first.initial)
    if own := {each.name: distribution(each.initial) for each in model.environments if each.initial != first.initial}:
        data["environment_initial"] = own
    if model.multi_environment:
        data["environments"] = {each.name: table(each) for each in model.environments}
    else:
        if model.state_observations is not None:
            data["observations"] = {
                name: model.observations[seen] for name, seen in zip(states, model.state_observations, strict=True)
            }
        data["transitions"] = table(first)
    data["labels"] = {name: label(name) for name in sorted({n for each in model.environments for n in each.labels})}
    if model.observation_labels:
        data["observation_labels"] = {
            name: [model.observations[each] for each in sorted(members)]
            for name, members in model.observation_labels.items()
        }
    if model.priorities is not None:
        data["priorities"] = dict(zip(states, model.priorities, strict=True))
        data["parity"] = model.parity
    return data
