"""Reads the PRISM language through stormpy: a POMDP, an MDP, or a family of MDPs as one MEMDP."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import product

from synth.base._errors import suggestion
from synth.base._files import line_at
from synth.formats._source import Source
from synth.formats.prism._storm import Built, Program
from synth.model._model import Environment, Model
from synth.model._transitions import Edge, Transitions
from synth.model._views import Labels


def read(source: Source) -> Model:
    program = Program(source)
    _check_constants(source, program)
    actions: dict[str, int] = {}
    if source.environments:
        return _family(source, program, actions)
    built = program.build(source.constants, actions)
    _check_look_alikes(source, built, list(actions))
    return Model(
        states=built.states,
        actions=tuple(actions),
        observations=built.observations,
        environments=(
            Environment(
                name="",
                initial=built.initial,
                transitions=Transitions.of(built.transitions),
                labels=Labels(built.labels),
            ),
        ),
        state_observations=built.state_observations,
        _prism=source,
    )


def _check_constants(source: Source, program: Program) -> None:
    undefined = program.undefined_constants()
    given = [*source.constants, *source.environments]
    for name in given:
        if given.count(name) > 1:
            raise source.error(f"the constant '{name}' is in both --const and --environments")
        if name not in undefined:
            raise source.error(
                f"the model leaves no constant '{name}' undefined{suggestion(name, undefined)}",
                _line_of_constant(source, name),
            )
    if missing := [name for name in undefined if name not in given]:
        example = ",".join(f"{name}=..." for name in missing)
        raise source.error(
            f"undefined constant{'s' * (len(missing) > 1)} {', '.join(missing)}; give --const {example}",
            _line_of_constant(source, missing[0]),
        )


def _line_of_constant(source: Source, name: str) -> int | None:
    found = re.search(rf"\bconst\s+(?:\w+\s+)?{re.escape(name)}\b", source.text)
    return line_at(source.text, found.start()) if found else None


def _check_look_alikes(source: Source, built: Built, actions: list[str]) -> None:
    """PRISM requires equal actions where observations are equal; Storm builds the model regardless."""
    first: dict[int, int] = {}
    for state, row in enumerate(built.transitions):
        other = first.setdefault(built.state_observations[state], state) if row else state
        if row.keys() != built.transitions[other].keys():
            one, two = (
                f"({built.states[each]}) offers [{', '.join(actions[a] for a in built.transitions[each])}]"
                for each in (other, state)
            )
            raise source.error(f"states with the same observation must offer the same actions: {one}, but {two}")


def _family(source: Source, program: Program, actions: dict[str, int]) -> Model:
    """States of different environments are the same state when their variables agree."""
    if program.partial:
        raise source.error("--environments needs a model of type mdp, not pomdp")
    count = math.prod(len(values) for values in source.environments.values())
    if not count:
        raise source.error("--environments gives an empty range")
    source.require("environments", count, "environments")
    states: dict[str, int] = {}
    parts = []
    edges = 0
    for values in product(*source.environments.values()):
        chosen = {name: str(value) for name, value in zip(source.environments, values, strict=True)}
        built = program.build({**source.constants, **chosen}, actions)
        shared = [states.setdefault(name, len(states)) for name in built.states]
        parts.append((",".join(f"{name}={value}" for name, value in chosen.items()), built, shared))
        edges += sum(len(row) for rows in built.transitions for row in rows.values())
        source.require("edges", edges, "edges so far")
        source.require("states", len(states) * len(parts), "states over all environments so far")

    def environment(name: str, built: Built, shared: list[int]) -> Environment:
        transitions: list[dict[int, Sequence[Edge]]] = [{}] * len(states)
        for state, rows in zip(shared, built.transitions, strict=True):
            transitions[state] = {
                action: tuple([(shared[t], shared[t], p) for t, _, p in row]) for action, row in rows.items()
            }
        return Environment(
            name=name,
            initial={shared[state]: weight for state, weight in built.initial.items()},
            transitions=Transitions.of(transitions),
            labels=Labels({label: frozenset(shared[s] for s in members) for label, members in built.labels.items()}),
        )

    return Model(
        states=tuple(states),
        actions=tuple(actions),
        observations=tuple(states),
        environments=tuple(environment(*part) for part in parts),
        state_observations=tuple(range(len(states))),
        multi_environment=True,
    )
