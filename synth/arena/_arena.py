"""The arena: any model and objective as one integer-indexed structure that holds supports only."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from synth.arena._mdp import LOSE, WIN, Mdp, Moves, Region, Row
from synth.base._arrays import Flags, Ints, flags, ints, lengths, offsets, packed, quotients, spans
from synth.base._clock import FOREVER, Clock
from synth.base._exploring import Expansion, explore
from synth.base._graphs import bits
from synth.model._entries import LOST_PHASE, Entries, entries_of
from synth.model._question import Question
from synth.model._views import View
from synth.model.logic._formula import disjunctive_form


class Case(NamedTuple):
    """A `Region` as sets, for the algorithms that work state by state."""

    inside: frozenset[int]
    targets: tuple[frozenset[int], ...]

    def region(self, size: int) -> Region:
        return Region(flags(ints(self.inside), size), tuple(flags(ints(target), size) for target in self.targets))


class Origin(NamedTuple):
    environment: int
    state: int
    observation: int
    memory: int
    marks: int


class Origins(View[Origin]):
    """What each state of the arena stands for. The sinks have -1 for their place and observation."""

    def __init__(self, entries: Entries, entry: Ints, phase: Ints) -> None:
        self.place, self.observation, self.phase = entries.place[entry], entries.observation[entry], phase
        self.place[:2] = self.observation[:2] = -1
        self.key = phase * entries.count + entry
        self.phases, self._width = entries.phases.keys_in_order, len(entries.model.states)

    def __len__(self) -> int:
        return len(self.place)

    @property
    def environment(self) -> Ints:
        return self.place // self._width

    def _item(self, index: int) -> Origin:
        environment, state = divmod(self.place.item(index), self._width) if index > LOSE else (-1, -1)
        return Origin(environment, state, self.observation.item(index), *self.phases[self.phase.item(index)])


@dataclass(frozen=True, eq=False, repr=False)
class Arena:
    """A run wins if it reaches `WIN`, or if its limit meets one of the regions."""

    moves: Mdp
    observation: Sequence[int]
    regions: Sequence[Region]
    groups: Sequence[Row]
    """The initial states, one group for each environment."""
    actions: Sequence[str]
    observations: Sequence[str]
    compiled: Origins | None = None
    """None in an arena that is derived from another."""

    @property
    def origins(self) -> Origins:
        assert self.compiled is not None
        return self.compiled

    @staticmethod
    def of(
        moves: Sequence[Moves],
        observation: Iterable[int],
        cases: Iterable[tuple[frozenset[int], tuple[frozenset[int], ...]]],
        groups: Sequence[Row],
        actions: Sequence[str],
        observations: Sequence[str],
    ) -> Arena:
        """From rows and sets, with their numbering."""
        regions = [Case(*case).region(len(moves)) for case in cases]
        return Arena(Mdp.of(moves), packed(ints(observation)), regions, groups, actions, observations)

    def changed(self, **parts: Any) -> Arena:
        """With other arguments for `of`. It has no origins."""
        names = ("moves", "observation", "cases", "groups", "actions", "observations")
        return Arena.of(*(parts[name] if name in parts else getattr(self, name) for name in names))

    @cached_property
    def cases(self) -> list[Case]:
        return [Case(members(inside), tuple(map(members, targets))) for inside, targets in self.regions]

    @property
    def states(self) -> range:
        """All but the sinks."""
        return range(2, len(self.moves))

    def split(self, states: Iterable[int], sinks: bool = False) -> dict[int, frozenset[int]]:
        """By observation. The sinks are left out, or else get the observations -1 and -2."""
        parts: dict[int, list[int]] = {}
        for state in states:
            if sinks or state > LOSE:
                parts.setdefault(self.observation[state] if state > LOSE else -1 - state, []).append(state)
        return {observation: frozenset(parts[observation]) for observation in sorted(parts)}

    def safe_outcomes(self, support: Iterable[int]) -> dict[int, dict[int, frozenset[int]]]:
        """The belief supports that follow each action which no member lacks and which cannot lead to `LOSE`."""
        rows = [self.moves[state] for state in support]
        following = {a: {t for own in rows for t in own.get(a, (LOSE,))} for a in sorted(rows[0])}
        return {action: self.split(states) for action, states in following.items() if LOSE not in states}

    @property
    def initial(self) -> Row:
        return tuple(dict.fromkeys(state for group in self.groups for state in group))


def members(marked: Flags) -> frozenset[int]:
    return frozenset(marked.nonzero()[0].tolist())


def compile_arena(question: Question, clock: Clock = FOREVER) -> Arena:
    """The reachable product of the model and the automaton. Environment and automaton stay hidden."""
    entries, actions = entries_of(question), question.model.actions or ("stay",)

    def watch(count: int) -> None:
        clock.check()
        question.objective.limits.require("states", count - 2, "states of the product with the objective")

    roots = _keys(entries, entries.begin(), entries.initial)
    sinks = np.array([WIN, LOSE]) * entries.count
    found = explore(sinks, roots, _expander(entries, len(actions)), entries.count, watch)
    phase, entry = np.divmod(found.keys, entries.count)
    origins, firsts = Origins(entries, entry, phase), entries.first_initial.tolist()
    return Arena(
        moves=Mdp.tidied(found.first_choice, found.choice_tags, found.first_edge, found.successors),
        observation=packed(origins.observation),
        regions=_regions(question, origins),
        groups=[tuple(sorted(set(found.roots[low:high].tolist()))) for low, high in pairwise(firsts)],
        actions=actions,
        observations=entries.observation_names,
        compiled=origins,
    )


def _keys(entries: Entries, phases: Ints, entered: Ints) -> Ints:
    """The two decided phases are numbered like the sinks, and forget the entry."""
    return phases * entries.count + entered * (phases > LOST_PHASE)


def _expander(entries: Entries, actions: int) -> Callable[[Ints], Expansion]:
    """A state with no actions stays where it is under every action. It gets the row after those of the model."""
    dynamics = entries.dynamics
    choices, edges = len(dynamics.action), len(dynamics.successor)
    first_choice = np.append(dynamics.first_choice, [choices + actions] * 2)
    action = np.append(dynamics.action, np.arange(actions, dtype=np.int32))
    first_edge = np.append(dynamics.first_edge, edges + 1 + np.arange(actions))
    after_edge = np.append(entries.after_edge, np.full(actions, -1, np.int32))
    row = np.where(entries.is_still, len(dynamics), entries.place)

    def expand(keys: Ints) -> Expansion:
        phases, here = quotients(keys, entries.count)
        own, per_state = spans(first_choice, np.where(phases > LOST_PHASE, row[here], len(dynamics) + 1))
        taken, per_choice = spans(first_edge, own)
        per_key = lengths(offsets(per_choice)[offsets(per_state)])
        there = np.where(taken < edges, after_edge[taken], here.repeat(per_key))
        successors = _keys(entries, entries.enter(phases.repeat(per_key), there), there)
        return Expansion(per_state, action[own], per_choice, action[:0], successors)

    return expand


def _regions(question: Question, origins: Origins) -> list[Region]:
    objective, regions = question.objective, {}

    def where(holds: Iterable[object]) -> Flags:
        marked: Flags = np.fromiter(map(bool, holds), np.bool_)[origins.phase]
        marked[:2] = False
        return marked

    for wanted, banned in disjunctive_form(objective.automaton.acceptance, objective.limits):
        inside = where(not marks & banned for _, marks in origins.phases)
        targets = [inside & where(marks >> mark & 1 for _, marks in origins.phases) for mark in bits(wanted)]
        if inside.any() and all(target.any() for target in targets):
            proper = {target.tobytes(): target for target in targets if (target != inside).any()}
            regions[inside.tobytes(), *proper] = Region(inside, tuple(proper.values()))
    return list(regions.values())
