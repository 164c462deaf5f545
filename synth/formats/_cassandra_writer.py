"""Writes Cassandra's format, with the `OO`, `atom` and `prio` dialects where the model needs them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from synth.base._arrays import changes, lengths, offsets, owners, spans
from synth.base._graphs import Numbering
from synth.formats._flatten import flattened, spellable
from synth.formats._pieces import joined_rows, number_pieces, pieces_of
from synth.model._model import Model, first_observation
from synth.model._transitions import Transitions

_FORBIDDEN = r"[\s:#*\x00-\x1f\ufeff]"
_RESERVED = r"[-+.0-9].*|\(start\)|uniform|identity|reset|start|include|exclude|atom|prio"


def write(model: Model) -> tuple[str, list[str]]:
    notes: list[str] = []
    model = flattened(model, notes)
    if any(first_observation(model, state) < len(model.observations) for state in model.environments[0].initial):
        notes.append("the first observation: a controller starts on '(start)' instead, which can change the answer")
    model = _total(model, notes)
    states, actions, observations = (
        list(names)
        if list(names) == list(map(str, range(len(names))))
        else spellable(names, _FORBIDDEN, _RESERVED, kind, notes)
        for names, kind in ((model.states, "state"), (model.actions, "action"), (model.observations, "observation"))
    )
    lines = ["discount: 1.0", "values: reward"]
    for kind, names in (("states", states), ("actions", actions), ("observations", observations)):
        lines.append(f"{kind}: {len(names) if names[0] == '0' else ' '.join(names)}")
    initial = model.environments[0].initial
    if len(set(initial.values())) == 1:
        lines.append(f"start include: {' '.join(states[state] for state in initial)}")
    else:
        lines.append(f"start: {' '.join(repr(initial.get(state, 0.0)) for state in range(len(states)))}")
    lines += _labels(model, states, observations, notes)
    return "".join(["\n".join(lines), "\n", *_tables(model, states, actions, observations)]), notes


def _total(model: Model, notes: list[str]) -> Model:
    """Every state gets every action."""
    states, observations = Numbering(model.states), Numbering(model.observations)
    actions = model.actions or ("stay",)
    environment = model.environments[0]

    def fresh(names: Numbering[str], name: str) -> int:
        return fresh(names, name + "_") if name in names else names[name]

    own, counts = environment.transitions, lengths(environment.transitions.first_choice)
    lacking, resting = bool(((counts > 0) & (counts < len(actions))).any()), np.flatnonzero(counts == 0)
    trap = [fresh(states, "missing-action"), fresh(observations, "missing-action")] if lacking else [0, 0]
    if lacking:
        notes.append(
            f"missing actions: they lead to the new state '{states.keys_in_order[-1]}', which the SPEC must avoid"
        )
    seen = model.state_observations
    shown = np.zeros_like(resting) if seen is None else np.asarray(seen)[resting]
    if seen is None and len(resting):
        shown[:] = fresh(observations, "at-rest")
        notes.append("states without actions: they loop, and show the new observation 'at-rest'")
    # After the model's own choices come one that leads to the trap, and a loop for each state without actions.
    choice = np.full((len(states), len(actions)), len(own.action))
    choice[owners(own.first_choice), own.action] = np.arange(len(own.action))
    choice[resting] += 1 + np.arange(len(resting))[:, None]
    edges, sizes = spans(
        np.append(own.first_edge, len(own.successor) + 1 + np.arange(len(resting) + 1)), choice.ravel()
    )
    transitions = Transitions(
        first_choice=np.arange(len(states) + 1) * len(actions),
        action=np.tile(np.arange(len(actions)), len(states)),
        first_edge=offsets(sizes),
        successor=np.concatenate([own.successor, trap[:1], resting])[edges],
        observation=np.concatenate([own.observation, trap[1:], shown])[edges],
        probability=np.append(own.probability, np.ones(len(resting) + 1))[edges],
    )
    priorities = model.priorities and [*model.priorities, *[1] * lacking]
    return replace(
        model,
        states=list(states),
        actions=actions,
        observations=list(observations),
        environments=[replace(environment, transitions=transitions)],
        state_observations=seen and [*seen, *trap[1:] * lacking],
        priorities=priorities,
    )


def _labels(model: Model, states: list[str], observations: list[str], notes: list[str]) -> Iterator[str]:
    if labels := model.environments[0].labels:
        notes.append(
            f"labels ({', '.join(labels)}): comments in the file list their states; give them again with --label"
        )
    for name, members in labels.items():
        yield f"# label {name!r}: {','.join(states[state] for state in sorted(members))}"
    for name, members in model.observation_labels.items():
        if re.fullmatch("p(0|[1-9][0-9]*)", name):
            yield f"atom {name[1:]}: {' '.join(observations[each] for each in sorted(members))}"
        else:
            notes.append(f"the label '{name}' on observations: only p0, p1, ... can be written")
    if model.priorities:
        top = max(model.priorities) + max(model.priorities) % 2
        groups: dict[int, list[str]] = {}
        for name, priority in zip(states, model.priorities, strict=True):
            groups.setdefault(priority if model.parity == "max-even" else top - priority, []).append(name)
        yield from (f"prio {priority}: {' '.join(names)}" for priority, names in sorted(groups.items()))


def _tables(model: Model, states: list[str], actions: list[str], observations: list[str]) -> Iterator[str]:
    """A *step* is a choice with one of its successors, and has an edge for each observation."""
    table, count = model.environments[0].transitions, len(states)
    state_pieces, observation_pieces = pieces_of(" : {}", states), pieces_of(" : {}", observations)
    keys = owners(table.first_edge).astype(np.int64) * count + table.successor
    order = np.lexsort((table.observation, keys))
    seen, weight = table.observation[order], table.probability[order]
    first = np.append(np.flatnonzero(changes(keys[order])), len(keys))
    choice, successor = np.divmod(keys[order[first[:-1]]], count)
    state, action = np.divmod(choice, len(actions))
    total = np.add.reduceat(weight, first[:-1])
    ends = state_pieces[state], state_pieces[successor]
    yield from joined_rows(pieces_of("T: {}", actions)[action], *ends, number_pieces(" {:.15g}\n", total))
    if model.state_observations is not None:
        yield from joined_rows(
            pieces_of("O: * : {}", states), pieces_of(" : {} 1\n", observations)[np.asarray(model.state_observations)]
        )
        return
    step = owners(first)
    shares = number_pieces(" {:.12g}\n", weight / total[step])
    _, leaders, group = np.unique(action * count + successor, return_index=True, return_inverse=True)
    alike = spans(first, leaders[group])[0] if np.array_equal(lengths(first), lengths(first)[leaders[group]]) else None
    # Beside `OO`, an `O` line would stand for one line for every source. So a file has only one of the two.
    if alike is not None and np.array_equal(seen, seen[alike]) and np.array_equal(shares, shares[alike]):
        edges = spans(first, leaders)[0]
        heads = [pieces_of("O: {}", actions)[action[step[edges]]], ends[1][step[edges]]]
        yield from joined_rows(*heads, observation_pieces[seen[edges]], shares[edges])
    else:
        heads = [pieces_of("OO: {}", actions)[action[step]], *(each[step] for each in ends)]
        yield from joined_rows(*heads, observation_pieces[seen], shares)
