"""Has Storm build the state space of a program."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from synth.base._arrays import flags
from synth.base._native import interruptibly
from synth.formats._sparse import Sparse, sparse_model
from synth.formats._storm_calls import build_into
from synth.formats._storm_model import handed_over
from synth.formats.prism._program import Program
from synth.formats.prism._storm_text import Writer, storm_names, storm_text
from synth.formats.prism._tables import Table


def explore(program: Program, start: Table) -> Sparse:
    """The states that can be reached in all members. The variables of the holes tell the members apart.

    Storm stops soon after the limit on states.
    """
    actions = list(dict.fromkeys(["", *(command.action for module in program.modules for command in module)]))
    label = {action: f"a{index}" if action else "" for index, action in enumerate(actions)}
    writer = Writer(program, storm_names(program, start))
    modules = [[writer.command(each, label[each.action]) for each in module] for module in program.modules]
    space = build(program, start, modules, program.source.limits.states)
    names = {own: action for action, own in label.items()}
    # A dtmc mixes the commands that are enabled, and Storm lists all their labels.
    return replace(space, choice_labels=[max(map(names.__getitem__, each.split(","))) for each in space.choice_labels])


def build(program: Program, start: Table, modules: Iterable[Iterable[str]], limit: int) -> Sparse:
    """The rows of `start` become the first states. A deadlock gets no choice."""
    write = partial(build_into, program.source, storm_text(program, start, modules), limit, start.size)
    space = sparse_model(handed_over(lambda path: interruptibly(partial(write, path), "stormpy")))
    idle = np.concatenate([[0], *(space.labels.get(name, []) for name in ("deadlock", "unexplored"))]).astype(int)
    space = space.without_choices(flags(idle, space.state_count))
    return replace(
        space,
        first_choice=space.first_choice[1:],
        successor=space.successor - 1,
        initial=np.arange(start.size),
        labels={},
        variables={name: space.variables[own][1:] for name, own in storm_names(program, start).items()},
    )
