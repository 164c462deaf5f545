"""Has Storm build the state space of a program."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from synth.base._arrays import flags
from synth.base._errors import missing_extra
from synth.base._files import silenced
from synth.base._processes import interruptibly
from synth.formats._source import Source
from synth.formats._sparse import Sparse, sparse_model
from synth.formats._storm_model import export, handed_over
from synth.formats.prism._program import Program
from synth.formats.prism._storm_text import Writer, storm_names, storm_text
from synth.formats.prism._tables import Table


def load_stormpy(source: Source) -> Any:
    try:
        import stormpy
    except ImportError:
        raise source.error(missing_extra("prism", "Reading a PRISM file").cause) from None
    return stormpy


@contextmanager
def guarded(source: Source) -> Iterator[None]:
    """Silence Storm, and pass its complaints on as input errors. Its line numbers are not the user's."""
    complaints = (RuntimeError, ValueError, load_stormpy(source).exceptions.StormError)
    try:
        with silenced(1):
            yield
    except complaints as error:
        message = re.sub(r"^\w+Exception: |(?:in file )?'?\S*model\.prism'?,? ?", "", str(error))
        cause = "Storm says: " + " ".join(message.replace("^", "").split())[:400]
        raise source.error(cause) from None


def parse(source: Source, text: str, **options: bool) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "model.prism")
        with open(path, "w", encoding="utf-8") as stream:
            stream.write(text + "\n")
        return load_stormpy(source).parse_prism_program(path, **options)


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
    load_stormpy(program.source)  # in this process, so that it is imported only once
    write = partial(_write, program.source, storm_text(program, start, modules), limit, start.size)
    space = sparse_model(handed_over(lambda path: interruptibly(partial(write, path), "Storm")))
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


def _write(source: Source, text: str, limit: int, starts: int, path: str) -> None:
    stormpy = load_stormpy(source)
    options = stormpy.BuilderOptions()
    options.set_build_choice_labels()
    options.set_build_state_valuations()
    bounds = stormpy.developer.ExplicitModelBuilderOptions[float]()
    bounds.exploration_state_limit = min(limit + 2, 2**31)
    with guarded(source):
        parsed = parse(source, text, simplify=False)
        model = stormpy.developer.make_explicit_model_builder[float](
            parsed, options, exploration_options=bounds
        ).build()
    source.require("edges", model.nr_transitions - starts, "edges")
    export(model, path)
