"""The Markov chain of a controller playing in the user's model, with the objective's automaton looking on."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from synth.base._arrays import Floats, Ints, ints, lengths, offsets, owners, quotients, spans
from synth.base._clock import FOREVER, Clock
from synth.base._exploring import Expansion, explore
from synth.checking._rulebook import Rulebook
from synth.model._controller import Controller
from synth.model._entries import LOST_PHASE, entries_of
from synth.model._question import Question

STAY = -1
"""In place of a move or an edge, in a state that has no actions."""


class Vertex(NamedTuple):
    environment: int
    state: int
    observation: int
    memory: int
    """The automaton's state; `WON` and `LOST` end the run."""
    marks: int
    node: int | None


class Chain:
    """The reachable part, as ragged arrays: a vertex picks uniformly among its steps, and a step has outcomes.

    A vertex with no steps ends the run: the objective is decided, or the controller has no rule. A step with no
    outcomes plays an action that the state lacks, and ends the run too.
    """

    def __init__(self, question: Question, controller: Controller, clock: Clock = FOREVER) -> None:
        self.question = question
        entries = self.entries = entries_of(question)
        self.observations = entries.observation_names
        self.rules = Rulebook(controller, question.model.actions, entries.observation_numbers, len(self.observations))
        self._nodes = controller.nodes + 1

        def watch(count: int) -> None:
            clock.check()
            question.objective.limits.require("states", count, "states of the product with the controller")

        sights = entries.observation[entries.initial].tolist()
        firsts = {seen: controller._begin(self.observations[seen]) for seen in set(sights)}
        nodes = ints(controller.nodes if (node := firsts[seen]) is None else node for seen in sights)
        roots = self._keys(entries.begin(), nodes, entries.initial)
        found = explore(roots[:0], roots, self._expand, self._nodes * entries.count, watch)
        self.size = len(found.keys)
        self.phase, self.node, self.entry = self._parts(found.keys)
        self.initial = found.roots
        """Ragged by `entries.first_initial`."""
        self.first_step, self.move = found.first_choice, found.choice_tags
        """For each step, its index in `rules`."""
        self.first_outcome, self.edge, self.target = found.first_edge, found.edge_tags, found.successors
        """For each outcome, the model's edge and the next vertex."""

    def _keys(self, phases: Ints, nodes: Ints, entries: Ints) -> Ints:
        return (phases * self._nodes + nodes) * self.entries.count + entries

    def _parts(self, keys: Ints) -> tuple[Ints, Ints, Ints]:
        rest, entries = quotients(keys, self.entries.count)
        return *quotients(rest, self._nodes), entries

    def _expand(self, keys: Ints) -> Expansion:
        entries, rules, dynamics = self.entries, self.rules, self.entries.dynamics
        phases, nodes, here = self._parts(keys)
        going = phases > LOST_PHASE
        still = going & entries.is_still[here]
        moves, steps = rules.moves(np.where(going & ~still, nodes, rules.no_node), entries.observation[here])
        owner = np.arange(len(keys)).repeat(steps)
        choices = entries.choice(here[owner], np.minimum(rules.action[moves], len(self.question.model.actions)))
        offered = choices >= 0
        edges, counts = spans(dynamics.first_edge, choices[offered])
        outcomes = np.zeros(len(moves), np.int64)
        outcomes[offered] = counts
        step = np.arange(len(moves)).repeat(outcomes)
        following, widths = rules.updates(moves[step], dynamics.observation[edges])
        if widths is not None:
            edges, step = edges.repeat(widths), step.repeat(widths)
            outcomes = np.bincount(step, minlength=len(moves))
        there = entries.after_edge[edges]
        successors = self._keys(entries.enter(phases[owner[step]], there), following, there)
        if still.any():
            at_step = offsets(steps)[:-1][still]
            at_outcome = offsets(outcomes)[at_step]
            stays = self._keys(entries.enter(phases[still], here[still]), nodes[still], here[still])
            successors, edges = np.insert(successors, at_outcome, stays), np.insert(edges, at_outcome, STAY)
            steps, moves, outcomes = steps + still, np.insert(moves, at_step, STAY), np.insert(outcomes, at_step, 1)
        return Expansion(steps, moves.astype(np.int32), outcomes, edges.astype(np.int32), successors)

    @cached_property
    def environment(self) -> Ints:
        return self.entries.place[self.entry] // len(self.question.model.states)

    @cached_property
    def probability(self) -> Floats:
        """Of each outcome, once its step is picked."""
        weights = np.append(self.entries.dynamics.probability, 1.0)[self.edge]
        fresh = np.ones(len(weights), np.bool_)
        fresh[1:] = (self.edge[1:] != self.edge[:-1]) | (np.diff(owners(self.first_outcome)) > 0)
        shares = lengths(np.append(fresh.nonzero()[0], len(weights)))
        weights /= shares.repeat(shares)
        return weights

    def starts(self, environment: int) -> list[tuple[int, float]]:
        """The initial vertices, with their probabilities."""
        low, high = self.entries.first_initial[environment : environment + 2]
        weights = self.question.model.environments[environment].initial.values()
        return list(zip(self.initial[low:high].tolist(), weights, strict=True))

    def vertex(self, number: int) -> Vertex:
        entries, entry, node = self.entries, self.entry[number], int(self.node[number])
        environment, state = divmod(int(entries.place[entry]), len(self.question.model.states))
        memory, marks = entries.phases.keys_in_order[self.phase[number]]
        known = None if node == self.rules.no_node else node
        return Vertex(environment, state, int(entries.observation[entry]), memory, marks, known)

    def steps(self, vertex: int) -> range:
        return range(self.first_step[vertex], self.first_step[vertex + 1])

    def action(self, step: int) -> str | None:
        """None in a state that has no actions."""
        return None if self.move[step] == STAY else self.rules.actions[self.rules.action[self.move[step]]]

    def outcomes(self, step: int) -> slice:
        return slice(self.first_outcome[step], self.first_outcome[step + 1])
