"""A POMDP or multi-environment MDP, as its user wrote it."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from synth.base._arguments import checked
from synth.base._errors import InputError, suggestion
from synth.model._choices import PARITIES as PARITIES
from synth.model._choices import Parity as Parity
from synth.model._model_data import model_data
from synth.model._transitions import Transitions
from synth.model._views import Labels

if TYPE_CHECKING:
    import networkx

TINY = 1e-300
"""Stands for any probability above zero that is too small for a float."""

START = "(start)"
"""The first observation of a model whose observations lie on edges."""


@dataclass(frozen=True, kw_only=True)
class Environment:
    """One set of dynamics. States, actions and observations are indices into the model's names."""

    name: str
    initial: Mapping[int, float]
    transitions: Transitions
    """For each state, its actions and their edges. A state with no actions stays where it is."""
    labels: Labels

    def __post_init__(self) -> None:
        """Callers of `dataclasses.replace` may pass plain lists and dictionaries."""
        object.__setattr__(self, "transitions", Transitions.of(self.transitions))
        object.__setattr__(self, "labels", Labels(self.labels))


@dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """A POMDP, or a family of them: several environments, of which the controller is not told which holds.

    A family in which the state is seen is a MEMDP.
    """

    states: Sequence[str]
    actions: Sequence[str]
    observations: Sequence[str]
    environments: Sequence[Environment]
    state_observations: Sequence[int] | None
    """Each state's observation, which every edge into it repeats; None when observations lie on edges."""
    first_observations: Mapping[int, int] = field(default_factory=dict)
    """Where observations lie on edges, the initial states that show something other than `START`."""
    multi_environment: bool = False
    """Declared as a MEMDP: the observation of a state is its name. False for a family of POMDPs."""
    observation_labels: Mapping[str, frozenset[int]] = field(default_factory=dict)
    """Labels that hold when the last observation is in the set."""
    priorities: Sequence[int] | None = None
    parity: Parity = "min-even"
    _prism: Any = field(default=None, compare=False)
    """Of a PRISM model, its text and the values of its variables. Properties and PAYNT's controllers need them."""

    def __repr__(self) -> str:
        kind = "MEMDP" if self.multi_environment else "POMDP"
        kind += f" with {len(self.environments)} environments" * is_family(self)
        return (
            f"<{kind}: {len(self.states)} states, {len(self.actions)} actions, {len(self.observations)} observations>"
        )

    @cached_property
    def _joined(self) -> Transitions:
        """All environments side by side. Its states are called *places*: environment * len(states) + state."""
        return Transitions.side_by_side([each.transitions for each in self.environments])

    def to_json(self) -> dict[str, Any]:
        """The model as the data of a JSON model file."""
        return model_data(self)

    def to_networkx(self) -> networkx.MultiDiGraph[str]:
        """States by name, and edges with the attributes environment, action, observation and probability."""
        import networkx

        graph: networkx.MultiDiGraph[str] = networkx.MultiDiGraph()
        graph.add_nodes_from(self.states)
        for environment in self.environments:
            for state, actions in zip(self.states, environment.transitions, strict=True):
                for action, edges in actions.items():
                    choice = {"environment": environment.name, "action": self.actions[action]}
                    for successor, seen, probability in edges:
                        outcome = {"observation": self.observations[seen], "probability": probability}
                        graph.add_edge(state, self.states[successor], **choice, **outcome)
        return graph

    @checked
    def with_labels(self, labels: Mapping[str, Iterable[str]]) -> Model:
        """A copy in which each of these labels holds in the named states, replacing any label of its name."""
        index = {name: state for state, name in enumerate(self.states)}

        def find(label: str, name: str) -> int:
            known = spelling(name, index)
            if known is None:
                raise InputError(f"label '{label}' names the unknown state '{name}'{suggestion(name, index)}")
            return index[known]

        added = {label: frozenset(find(label, name) for name in names) for label, names in labels.items()}
        return replace(
            self,
            environments=tuple(
                replace(each, labels=Labels({**each.labels.arrays, **added})) for each in self.environments
            ),
            observation_labels={k: v for k, v in self.observation_labels.items() if k not in added},
        )


def is_family(model: Model) -> bool:
    """A MEMDP, or a family of POMDPs."""
    return model.multi_environment or len(model.environments) > 1


def first_observation(model: Model, state: int) -> int:
    """What the controller sees in an initial state, as an index into `observation_names`."""
    if model.state_observations is None:
        return model.first_observations.get(state, len(model.observations))
    return model.state_observations[state]


def observation_names(model: Model) -> tuple[str, ...]:
    """The declared observations, followed by `START` where the model needs it."""
    return (*model.observations, START) if model.state_observations is None else tuple(model.observations)


def label_names(model: Model) -> list[str]:
    """Every label, on states or on observations."""
    names = {name for environment in model.environments for name in environment.labels}
    return sorted(names | set(model.observation_labels))


def edge_count(model: Model) -> int:
    """The number of (state, action, observation, successor) with positive probability, over all environments."""
    return sum(len(each.transitions.successor) for each in model.environments)


def spelling(name: str, known: Collection[str]) -> str | None:
    """The known name that reads like this one: editors and shells compose accented letters differently."""
    forms = (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    return next((form for form in forms if form in known), None)
