"""Builds a family whose actions each depend on few holes, without visiting a state once for every member.

Storm builds one MDP without the holes, the *quotient* (Andriushchenko et al. 2021), in which an action has a variant
for each setting of the holes that it reads. A member is the part that its own variants reach.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from synth.base._arrays import Ints, grouped, lengths, offsets, owners, quotients, sorted_set, spans
from synth.formats._sparse import Sparse
from synth.formats.prism._expressions import variables_in
from synth.formats.prism._family import Family
from synth.formats.prism._program import Program
from synth.formats.prism._storm import build
from synth.formats.prism._storm_text import Writer, storm_names
from synth.formats.prism._syntax import Command
from synth.formats.prism._tables import Table, distinct_rows

_GAIN = 4
"""How many times fewer variants there must be than actions in all members together."""
_CHOICES = 2_000_000
_PLACES = 50_000_000
"""The quotient may hold far more states than the members reach, so it is given up at these sizes."""

_Action = str | tuple[int, int]
"""A label, or the position of a command without one."""


def explore_shared(program: Program, start: Table) -> Sparse | None:
    """The same as `explore` but for the order, or None where that is likely to be quicker."""
    family = program.family
    if family.size < _GAIN or program.kind == "dtmc":
        return None
    actions = _actions(program)
    holes = [_holes(family, commands) for commands in actions.values()]
    firsts = offsets(np.array([each.size for each in holes], int))
    variants = int(firsts[-1])
    if not actions or variants * _GAIN > len(actions) * family.size:
        return None
    rows, entries = distinct_rows(start.only(program.domains))
    limit = min(_CHOICES // variants, _PLACES // family.size, program.source.limits.states)
    shared_start = start.only(program.domains).rows(rows)
    quotient = build(program, shared_start, _modules(program, shared_start, actions, holes), limit)
    if quotient.state_count > limit:
        return None
    columns = family.columns()
    variant = np.stack([each.members(columns, family.size) for each in holes], axis=1) + firsts[:-1]
    names = [action if isinstance(action, str) else "" for action in actions]
    quotient = replace(
        quotient,
        choice_label=np.array([int(each[1:] or 0) for each in quotient.choice_labels], np.int32)[quotient.choice_label],
        choice_labels=[names[each] for each in owners(firsts).tolist()],
    )
    initial = family.members(start.columns, start.size) * quotient.state_count + entries
    return _Members(program, quotient, variant).reached_from(initial)


def _actions(program: Program) -> dict[_Action, list[tuple[int, Command]]]:
    """The commands of each action, with their modules."""
    actions: dict[_Action, list[tuple[int, Command]]] = {}
    for index, module in enumerate(program.modules):
        for position, command in enumerate(module):
            actions.setdefault(command.action or (index, position), []).append((index, command))
    return actions


def _holes(family: Family, commands: list[tuple[int, Command]]) -> Family:
    updates = [update for _, command in commands for update in command.updates]
    parts = [part for update in updates for part in (update.probability, *update.assignments.values())]
    read = variables_in(*(command.guard for _, command in commands), *parts)
    return Family(tuple(hole for hole in family.holes if hole.variable in read))


def _modules(
    program: Program, start: Table, actions: dict[_Action, list[tuple[int, Command]]], holes: list[Family]
) -> list[list[str]]:
    modules: list[list[str]] = [[] for _ in program.modules]
    names, variant = storm_names(program, start), 0
    for commands, read in zip(actions.values(), holes, strict=True):
        for setting in product(*map(range, read.shape)):
            fixed = {hole.variable: f"(on?{value}:0)" for hole, value in zip(read.holes, setting, strict=True)}
            writer = Writer(program, names | fixed)
            for module, command in commands:
                modules[module].append(writer.command(command, f"a{variant}"))
            variant += 1
    return modules


class _Members:
    """A *place* is member * states of the quotient + state. `variant` has a row for each member."""

    def __init__(self, program: Program, quotient: Sparse, variant: Ints) -> None:
        self._program, self._quotient, self._variant = program, quotient, variant
        self._count, self._width = quotient.state_count, len(quotient.choice_labels)
        keys = owners(quotient.first_choice).astype(np.int64) * self._width + quotient.choice_label
        self._first, self._choices = grouped(keys, self._count * self._width)

    def _step(self, places: Ints) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        """For each place its first choice; the choices, and the first edge of each; the edges, and where they lead."""
        member, state = quotients(places, self._count)
        choices, counts = spans(self._first, (state[:, None] * self._width + self._variant[member]).ravel())
        choices = self._choices[choices]
        edges, sizes = spans(self._quotient.first_edge, choices)
        first_choice, first_edge = offsets(counts)[:: self._variant.shape[1]].copy(), offsets(sizes)
        targets = (places - state).repeat(lengths(first_edge[first_choice])) + self._quotient.successor[edges]
        return first_choice, choices, first_edge, edges, targets

    def reached_from(self, initial: Ints) -> Sparse:
        source, quotient = self._program.source, self._quotient
        number = np.full(self._count * len(self._variant), -1, np.int32)
        frontier, layers, found, edge_count = initial, [], 0, 0
        while len(frontier):
            number[frontier] = np.arange(found, found + len(frontier))
            found += len(frontier)
            source.require("states", found, "states so far")
            first_choice, choices, first_edge, edges, targets = self._step(frontier)
            edge_count += len(edges)
            source.require("edges", edge_count, "edges so far")
            layer = (frontier, lengths(first_choice), choices, lengths(first_edge), edges, targets)
            layers.append([each.astype(np.int32) for each in layer])
            frontier = sorted_set(targets[number[targets] < 0])
        places, choice_counts, choices, edge_counts, edges, targets = map(np.concatenate, zip(*layers, strict=True))
        del layers
        member, state = np.divmod(places, self._count)
        variables = {name: column[state] for name, column in quotient.variables.items()}
        return replace(
            quotient,
            first_choice=offsets(choice_counts),
            choice_label=quotient.choice_label[choices],
            first_edge=offsets(edge_counts),
            successor=number[targets],
            probability=quotient.probability[edges],
            initial=np.arange(len(initial)),
            variables=variables | {name: column[member] for name, column in self._program.family.columns().items()},
        )
