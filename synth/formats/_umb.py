"""Reads UMB, the binary format that Storm, PRISM and Modest share, for POMDPs, MDPs and Markov chains.

What UMB has no word for is kept under the name `synth`, as `_umb_writer` describes.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, count_in_rows, distinct, flags, lengths, offsets, owners, spans
from synth.base._errors import SynthWarning
from synth.base._limits import Limits
from synth.formats._choices import UNLABELLED
from synth.formats._numbers import NumberError
from synth.formats._rows import checked, normalised_rows
from synth.formats._sparse import Sparse, sparse_model
from synth.formats._umb_archive import Archive
from synth.formats._valuations import Columns, tells_apart, valuation_names
from synth.model._model import PARITIES, START, TINY, Environment, Model, Parity
from synth.model._transitions import Transitions
from synth.model._views import Labels, Names, Numbers, numerals_of

GROUP = "synth"


def read(files: Mapping[str, memoryview], file: str, limits: Limits) -> Model:
    archive = Archive(files, file)
    if archive.field(archive.system, "time", str) != "discrete":
        raise archive.error("the model must be a POMDP, MDP or DTMC, but this one has continuous time")
    if (players := archive.count("players")) > 1:
        raise archive.error(f"the model must be a POMDP, MDP or DTMC, but this is a game of {players} players")
    if "branch-probability-type" not in archive.system:
        raise archive.error("the model must be a POMDP, MDP or DTMC, but this one has no probabilities")
    for things in ("states", "observations", "choice-actions"):
        limits.require("states", archive.count(things, 0), things.removeprefix("choice-"), file)
    limits.require("edges", max(archive.count("branches"), archive.count("choices")), "edges", file)
    limits.require("file_bytes", _spread_size(archive), "bytes that the labels and variables take", file)
    return model_of(sparse_model(archive), archive, limits)


def _spread_size(archive: Archive) -> int:
    """A bit in the file becomes several bytes in memory."""
    size = 0
    for folder, _ in archive.annotations("aps").values():
        bits = archive.files.get(f"{folder}/states/values.bin", b"")
        size += archive.count("states") // 8 + 8 * int.from_bytes(bits).bit_count()
    for things in ("states", "observations"):
        size += 4 * len(archive.variables(things)) * archive.count(things, 0)
    return size


def model_of(sparse: Sparse, archive: Archive, limits: Limits) -> Model:
    try:
        return _Reader(sparse, archive, limits).model()
    except NumberError as error:
        raise archive.error(str(error)) from None


class _Reader:
    def __init__(self, sparse: Sparse, archive: Archive, limits: Limits) -> None:
        self.sparse, self.archive, self.limits = sparse, archive, limits
        self.count = sparse.state_count
        self.own = archive.annotations(GROUP)

    def model(self) -> Model:
        sparse, archive = self.sparse, self.archive
        if len(sparse.initial) != archive.count("initial-states", len(sparse.initial)):
            raise archive.error(f"index.json miscounts the initial states: {len(sparse.initial)} are marked")
        if not len(sparse.initial):
            raise archive.error("no state is initial")
        states = self._names("states", sparse.variables, np.arange(self.count))
        actions: dict[str, int] = {}
        if self.own:  # the actions keep their order, and the unused ones stay
            for name in sparse.choice_labels:
                actions.setdefault(name or UNLABELLED, len(actions))
        seen: Ints | None = np.arange(self.count, dtype=np.int32)
        observations = states
        first_observations: dict[int, int] = {}
        if sparse.observation is not None:
            numbers, seen = distinct(sparse.observation)
            observations = self._names("observations", self._observables(), numbers)
        if sparse.observation is None and archive.count("observations", 0):
            seen = None
            observations = self._names("observations", self._observables(), np.arange(archive.count("observations")))
            if START in observations:
                raise archive.error(f"the observation '{START}' is reserved")
            transitions, first_observations = self._observed_on_edges(actions)
        else:
            sparse = replace(sparse, observation=seen).without_choices(self._resting())
            transitions = checked(sparse.transitions(actions), sparse.upper, list(actions), archive.file)
        if len(actions) > 1 and archive.count("observations", 0) and not any(sparse.choice_labels):
            warnings.warn(
                f"{archive.file}: the choices have no labels, so those of states that look alike are matched by their "
                "order; build the model with choice labels",
                SynthWarning,
                stacklevel=2,
            )
        priorities, parity = self._priorities()
        environment = Environment(name="", initial=self._initial(), transitions=transitions, labels=self._labels())
        return Model(
            states=states,
            actions=tuple(actions),
            observations=observations,
            environments=(environment,),
            state_observations=None if seen is None else Numbers(seen),
            first_observations=first_observations,
            priorities=priorities,
            parity=parity,
        )

    def _values(self, name: str) -> str:
        return f"{self.own[name][0]}/states/values.bin"

    def _resting(self) -> Flags:
        """The states whose loops only stand for having no action. Storm and PRISM label them `deadlock`."""
        sparse = self.sparse
        if "resting" in self.own:
            marked = self.archive.flags(self._values("resting"), self.count)
        else:
            marked = flags(sparse.labels.get("deadlock", sparse.initial[:0]), self.count)
            labelled = np.array([name not in ("", UNLABELLED) for name in sparse.choice_labels])[sparse.choice_label]
            marked &= (lengths(sparse.first_choice) == 1) & (count_in_rows(sparse.first_choice, labelled) == 0)
        first_edge = sparse.first_edge[sparse.first_choice]
        loops: Flags = count_in_rows(first_edge, sparse.successor != owners(first_edge)) == 0
        return marked & loops

    def _names(self, things: str, columns: Columns, numbers: Ints) -> Sequence[str]:
        """Of these states or observations: as given, or their variables if those tell them apart, or their numbers."""
        if f"{GROUP}/{things}/strings.bin" in self.archive.files:
            names = self.archive.strings(f"{GROUP}/{things}", self.archive.count(things))
            if len(set(names)) < len(names) or not all(names):
                raise self.archive.error(f"the name of one of the {things} is empty or repeated")
            return tuple(map(names.__getitem__, numbers.tolist()))
        columns = {name: values[numbers] for name, values in columns.items()}
        if columns and tells_apart(columns):
            return valuation_names(columns, len(numbers))
        return Names(len(numbers), partial(numerals_of, numbers))

    def _observables(self) -> Columns:
        """Storm writes wrong values for an observable that is not a variable."""
        made_by = self.archive.field(self.archive.field(self.archive.index, "file-data", dict, {}), "tool", str, "")
        sound = made_by != "Storm" or self.sparse.observables.keys() <= self.sparse.variables.keys()
        return self.sparse.observables if sound else {}

    def _observed_on_edges(self, actions: dict[str, int]) -> tuple[Transitions, dict[int, int]]:
        """Each branch becomes an edge for each observation that it may show. Also gives the first observations."""
        archive, sparse = self.archive, self.sparse
        things = archive.field(archive.system, "observations-apply-to", str)
        if things not in ("states", "branches"):
            raise archive.error(f"observations apply to states or branches, not to '{things}'")
        first, shown, weight = self._distributions(things, self.count if things == "states" else len(sparse.successor))
        rows = sparse.successor if things == "states" else np.arange(len(sparse.successor))
        self.limits.require("edges", int(lengths(first)[rows].sum()), "edges", archive.file)
        picks, counts = spans(first, rows)
        written = sparse.transitions(actions)
        if sparse.upper is not None and (counts > 1).any():
            raise archive.error("intervals cannot be combined with observations that are left to chance")
        given = written.probability.repeat(counts)
        written = replace(
            written,
            first_edge=offsets(counts)[written.first_edge],
            successor=written.successor.repeat(counts),
            observation=shown[picks],
            probability=np.where(given > 0, np.maximum(given * weight[picks], TINY), given),
        )
        starts = sparse.initial if things == "states" else sparse.initial[:0]
        if (lengths(first)[starts] > 1).any():
            raise archive.error("an initial state leaves its observation to chance; start one step earlier")
        first_observations = dict(zip(starts.tolist(), shown[first[starts]].tolist(), strict=True))
        return checked(written, sparse.upper, list(actions), archive.file), first_observations

    def _distributions(self, things: str, count: int) -> tuple[Ints, Ints, Floats]:
        """For each state or branch, a row of observations and their probabilities, none of them zero."""
        archive, folder = self.archive, f"observations/{things}"
        total = len(archive.files.get(f"{folder}/values.bin", b"")) // 8
        shown = archive.indices(f"{folder}/values.bin", total, archive.count("observations"))
        first = archive.offsets(f"{folder}/distribution-mapping.bin", count, total)
        weight = np.ones(total)
        if f"{folder}/probabilities.bin" in archive.files:
            described = archive.type_of(archive.system, "observation-probability-type")
            bounds = archive.reals(f"{folder}/probabilities.bin", total, described)
            if bounds.shape[1] > 1 or not (bounds >= 0).all():
                raise archive.error("the probability of an observation must be a single number, and not negative")
            weight = bounds[:, 0]
        first, shown, weight = offsets(weight > 0)[first], shown[weight > 0], weight[weight > 0]
        thing = "state" if things == "states" else "branch"
        return (
            first,
            shown,
            normalised_rows(first, weight, lambda row: f"the observation probabilities of {thing} {row}"),
        )

    def _initial(self) -> dict[int, float]:
        starts = self.sparse.initial
        weights = np.full(len(starts), 1 / len(starts))
        if "initial-probability" in self.own:
            weights = self.archive.reals(self._values("initial-probability"), self.count, ("double", 64))[starts, 0]
            if not (weights > 0).all():
                raise self.archive.error("an initial state has no probability above zero")
            weights = normalised_rows(np.array([0, len(starts)]), weights, lambda _: "the initial probabilities")
        return dict(zip(starts.tolist(), weights.tolist(), strict=True))

    def _labels(self) -> Labels:
        labels = dict(self.sparse.labels)
        if "init" in self.own:
            labels["init"] = self.archive.flags(self._values("init"), self.count).nonzero()[0]
        elif self.own:
            del labels["init"]
        return Labels(labels)

    def _priorities(self) -> tuple[Sequence[int] | None, Parity]:
        for parity in PARITIES:
            if (name := f"priority-{parity}") in self.own:
                priorities = self.archive.array(self._values(name), "<i8", self.count)
                if priorities.min() < 0:
                    raise self.archive.error("a priority is negative")
                return Numbers(priorities.astype(np.int64)), parity
        return None, "min-even"
