"""A model in the shape that Storm and UMB give it: choices have labels, and edges have no observation yet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, lengths, offsets, owners
from synth.formats._choices import action_numbers
from synth.formats._umb_archive import Archive
from synth.formats._valuations import Columns
from synth.model._transitions import Transitions


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sparse:
    first_choice: Ints
    choice_label: Ints
    """Indices into `choice_labels`, where the empty name stands for no label."""
    choice_labels: Sequence[str]
    first_edge: Ints
    successor: Ints
    probability: Floats
    """As given: nothing is checked yet."""
    upper: Floats | None = None
    """Where probabilities are intervals, their upper ends; `probability` then has the lower ones."""
    initial: Ints
    observation: Ints | None
    """Of each state, if every state has just one."""
    labels: Mapping[str, Ints]
    """The states of each label in increasing order, sorted by name. `init` is among them."""
    variables: Columns
    observables: Columns
    """Their values for each observation."""

    @property
    def state_count(self) -> int:
        return len(self.first_choice) - 1

    def without_choices(self, states: Flags) -> Sparse:
        if not states.any():
            return self
        kept = ~states[owners(self.first_choice)]
        edges = kept.repeat(lengths(self.first_edge))
        return replace(
            self,
            first_choice=offsets(lengths(self.first_choice) * ~states),
            choice_label=self.choice_label[kept],
            first_edge=offsets(lengths(self.first_edge)[kept]),
            successor=self.successor[edges],
            probability=self.probability[edges],
            upper=None if self.upper is None else self.upper[edges],
        )

    def transitions(self, actions: dict[str, int]) -> Transitions:
        """Each edge shows the observation of its successor, or else the successor. New names join `actions`."""
        action = action_numbers(self.first_choice, self.choice_label, self.choice_labels, actions)
        seen = self.successor if self.observation is None else self.observation[self.successor]
        return Transitions(self.first_choice, action, self.first_edge, self.successor, seen, self.probability)


def sparse_model(archive: Archive) -> Sparse:
    states, choices, edges = map(archive.count, ("states", "choices", "branches"))
    bounds = archive.reals(
        "branch-to-probability.bin", edges, archive.type_of(archive.system, "branch-probability-type")
    )
    first_choice = archive.offsets("state-to-choices.bin", states, choices)
    first_edge = archive.offsets("choice-to-branches.bin", choices, edges)
    initial = archive.flags("state-is-initial.bin", states).nonzero()[0]
    labels = {
        name: archive.flags(f"{folder}/states/values.bin", states).nonzero()[0]
        for name, (folder, _) in archive.annotations("aps").items()
    }
    observations = archive.count("observations", 0)
    on_states = observations and archive.field(archive.system, "observations-apply-to", str) == "states"
    on_states = on_states and "observation-probability-type" not in archive.system
    choice_label, choice_labels = _choice_labels(archive, choices)
    return Sparse(
        first_choice=first_choice,
        choice_label=choice_label,
        choice_labels=choice_labels,
        first_edge=first_edge,
        successor=archive.indices("branch-to-target.bin", edges, states),
        probability=np.ascontiguousarray(bounds[:, 0]),
        upper=bounds[:, 1] if bounds.shape[1] == 2 else None,
        initial=initial,
        observation=archive.indices("observations/states/values.bin", states, observations) if on_states else None,
        labels=dict(sorted({"init": initial, **labels}.items())),
        variables=archive.valuations("states", states),
        observables=archive.valuations("observations", observations),
    )


def _choice_labels(archive: Archive, choices: int) -> tuple[Ints, Sequence[str]]:
    count, folder = archive.count("choice-actions", 0), "actions/choices"
    label: Ints = np.zeros(choices, np.int32)
    if not count:
        return label, [""]
    if f"{folder}/values.bin" in archive.files:
        label = archive.indices(f"{folder}/values.bin", choices, count, "<u4")
    if f"{folder}/string-mapping.bin" in archive.files:
        return label, archive.strings(folder, count)
    numbers, label = np.unique(label, return_inverse=True)
    return label, list(map(str, numbers.tolist()))
