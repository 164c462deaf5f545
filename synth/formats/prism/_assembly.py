"""Turns the state space of a program into a model, with an environment for each member of its family."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synth.base._arrays import Ints, flags, lengths, offsets, owners, spans
from synth.formats._numbers import EXACT
from synth.formats._sparse import Sparse
from synth.formats._valuations import valuation_names
from synth.formats.prism._audit import in_state
from synth.formats.prism._evaluation import Column, UndefinedError, evaluate
from synth.formats.prism._expressions import Expression
from synth.formats.prism._program import Program
from synth.formats.prism._tables import Table, distinct_rows
from synth.formats.prism._valuations import Valuations, by_environment
from synth.model._model import TINY, Environment, Model
from synth.model._transitions import Transitions
from synth.model._views import Labels, Numbers


def assembled(program: Program, space: Sparse) -> Model:
    """A *row* is a state of `space`. Rows of different members are one state of the model if they agree on the
    variables and on the observation."""
    family, partial = program.family, program.kind == "pomdp"
    rows = Table(dict(space.variables), space.state_count)
    member = family.members(*rows)
    observables = program.observables if partial else {}
    shown = Table({name: _column(program, each, rows) for name, each in observables.items()}, rows.size)
    named, state = _states(program, rows, shown, member)
    program.source.require("states", named.size * family.size, "states over all environments")
    states = observations = valuation_names(_spelt(named), named.size)
    seen, state_seen = state, np.arange(named.size, dtype=np.int32)
    if partial:
        witnesses, seen = distinct_rows(shown)
        observations = valuation_names(_spelt(shown.rows(witnesses)), len(witnesses))
        state_seen[state] = seen
    place = member * named.size + state
    order = place.argsort(kind="stable") if family.holes else np.arange(rows.size)
    actions: dict[str, int] = {}
    space = replace(space, probability=_scaled(space))
    marked = {"deadlock": lengths(space.first_choice) == 0, "init": flags(space.initial, rows.size)}
    if family.holes:
        space = _reordered(space, order, state)
    joined = space.transitions(actions)
    joined = replace(joined, observation=state_seen[joined.successor] if partial else joined.successor)
    if partial:
        _check_look_alikes(program, joined, (member * len(observations) + seen)[order], order, rows, list(actions))
    marked |= {name: _column(program, each, rows) for name, each in program.labels.items()}
    places = place[order]
    labels = {name: by_environment(places[marked[name][order]], family.size, named.size) for name in sorted(marked)}
    parts = _members(joined, places, family.size, named.size) if family.holes else [joined]
    return Model(
        states=states,
        actions=tuple(actions),
        observations=observations,
        environments=tuple(
            _environment(name, transitions, {label: own[index] for label, own in labels.items()})
            for index, (name, transitions) in enumerate(zip(family.names(), parts, strict=True))
        ),
        state_observations=Numbers(state_seen),
        multi_environment=bool(family.holes) and not partial,
        _prism=Valuations(
            program.scope, program.named_observables, named, Table(family.columns(), family.size), places
        ),
    )


def _environment(name: str, transitions: Transitions, labels: dict[str, Ints]) -> Environment:
    initial = dict.fromkeys(labels["init"].tolist(), 1 / len(labels["init"]))
    return Environment(name=name, initial=initial, transitions=transitions, labels=Labels(labels))


def _column(program: Program, expression: Expression, rows: Table) -> Column:
    try:
        return evaluate(expression, *rows)
    except UndefinedError as error:
        raise program.source.error(f"{error}, {in_state(program, rows, error.row)}", error.line) from None


def _spelt(table: Table) -> dict[str, Column]:
    """A double that is whole is written as an integer."""
    return {
        name: np.array([int(x) if x.is_integer() else x for x in own.tolist()], object) if own.dtype == float else own
        for name, own in table.columns.items()
    }


def _states(program: Program, rows: Table, shown: Table, member: Ints) -> tuple[Table, Ints]:
    """What names the states, and the state of each row. The states of the first member come first."""
    named = rows.only(program.domains)
    if not program.family.holes:
        return named, np.arange(rows.size, dtype=np.int32)
    order = member.astype(np.min_scalar_type(program.family.size)).argsort(kind="stable")
    state = np.empty(rows.size, np.int32)
    first, state[order] = distinct_rows(named.rows(order))
    differing = {
        f'"{name}"' if name in named.columns else name: column
        for name, column in shown.columns.items()
        if not np.array_equal(column[order[first]][state], column, equal_nan=True)
    }
    if differing:
        named = named.beside(differing)
        first, state[order] = distinct_rows(named.rows(order))
    return named.rows(order[first]), state


def _scaled(space: Sparse) -> Column:
    """The audit has seen that each sum misses 1 by rounding alone."""
    totals = np.add.reduceat(space.probability, space.first_edge[:-1])
    if not (off := abs(totals - 1) > EXACT).any():
        return space.probability
    return np.maximum(space.probability / np.where(off, totals, 1).repeat(lengths(space.first_edge)), TINY)


def _reordered(space: Sparse, order: Ints, state: Ints) -> Sparse:
    """The rows in this order. Successors become states."""
    choices, counts = spans(space.first_choice, order)
    edges, sizes = spans(space.first_edge, choices)
    return replace(
        space,
        first_choice=offsets(counts),
        choice_label=space.choice_label[choices],
        first_edge=offsets(sizes),
        successor=state[space.successor][edges],
        probability=space.probability[edges],
    )


def _members(joined: Transitions, places: Ints, members: int, states: int) -> Iterator[Transitions]:
    """`joined` has a state for each of the places. The parts share its memory."""
    counts = np.zeros(members * states, np.int32)
    counts[places] = lengths(joined.first_choice)
    ends = joined.first_choice[places.searchsorted(np.arange(members + 1) * states)].tolist()
    for own, low, high in zip(counts.reshape(members, states), ends, ends[1:], strict=False):
        first_edge = joined.first_edge[low : high + 1]
        edges = slice(first_edge[0], first_edge[-1])
        yield Transitions(
            offsets(own),
            joined.action[low:high],
            first_edge - first_edge[0],
            joined.successor[edges],
            joined.observation[edges],
            joined.probability[edges],
        )


def _check_look_alikes(
    program: Program, joined: Transitions, looks: Ints, order: Ints, rows: Table, actions: list[str]
) -> None:
    """PRISM requires equal actions where observations are equal. Deadlocks and other members do not count."""
    counts = lengths(joined.first_choice)
    active = np.flatnonzero(counts)
    first, kind = distinct_rows(Table({"": looks[active]}, len(active)))
    other = active[first][kind]
    wrong = counts[active] != counts[other]
    if not wrong.any():
        offered = np.sort(owners(joined.first_choice).astype(np.int64) << 32 | joined.action, kind="stable")
        offered = offered.astype(np.int32)
        wrong = np.logical_or.reduceat(
            offered != offered[spans(joined.first_choice, other)[0]], joined.first_choice[active]
        )
    if wrong.any():
        one, two = (
            f"{in_state(program, rows, order[each]).removeprefix('in state ')} "
            f"offers [{', '.join(actions[action] for action in joined[each])}]"
            for each in (other[wrong.argmax()], active[wrong.argmax()])
        )
        raise program.source.error(f"states with the same observation must offer the same actions: {one}, but {two}")
