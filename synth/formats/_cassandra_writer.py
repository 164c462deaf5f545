"""Writes Cassandra's format, with the `OO`, `atom` and `prio` dialects where the model needs them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from synth.base._graphs import Numbering
from synth.formats._flatten import flattened, spellable
from synth.model._model import Model, first_observation
from synth.model._transitions import Edge, Transitions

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
    lines += _tables(model, states, actions, observations)
    return "\n".join(lines) + "\n", notes


def _total(model: Model, notes: list[str]) -> Model:
    """Every state gets every action."""
    states, observations = Numbering(model.states), Numbering(model.observations)
    actions = model.actions or ("stay",)
    environment = model.environments[0]

    def fresh(names: Numbering[str], name: str) -> int:
        return fresh(names, name + "_") if name in names else names[name]

    lacking = any(0 < len(rows) < len(actions) for rows in environment.transitions)
    trap: list[Edge] = (
        [(fresh(states, "missing-action"), fresh(observations, "missing-action"), 1.0)] if lacking else []
    )
    if lacking:
        notes.append(
            f"missing actions: they lead to the new state '{states.keys_in_order[-1]}', which the SPEC must avoid"
        )
    resting = None
    if model.state_observations is None and not all(environment.transitions):
        resting = fresh(observations, "at-rest")
        notes.append("states without actions: they loop, and show the new observation 'at-rest'")

    def row(state: int, action: int) -> Sequence[Edge]:
        if state == len(model.states) or environment.transitions[state]:
            return trap if state == len(model.states) else environment.transitions[state].get(action, trap)
        return [(state, model.state_observations[state] if model.state_observations else resting or 0, 1.0)]

    rows = [{action: row(state, action) for action in range(len(actions))} for state in range(len(states))]
    priorities = model.priorities and [*model.priorities, *[1] * lacking]
    return replace(
        model,
        states=list(states),
        actions=actions,
        observations=list(observations),
        environments=[replace(environment, transitions=Transitions.of(rows))],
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
    sights: dict[tuple[int, int], dict[int, dict[int, float]]] = {}
    for state, rows in enumerate(model.environments[0].transitions):
        for action, edges in rows.items():
            weights: dict[int, dict[int, float]] = {}
            for successor, seen, weight in edges:
                weights.setdefault(successor, {})[seen] = weight
            for successor, own in weights.items():
                total = sum(own.values())
                yield f"T: {actions[action]} : {states[state]} : {states[successor]} {total:.15g}"
                sights.setdefault((action, successor), {})[state] = {
                    o: float(f"{w / total:.12g}") for o, w in own.items()
                }
    if model.state_observations is not None:
        seen_in = {successor: min(next(iter(by_source.values()))) for (_, successor), by_source in sights.items()}
        seen_in = dict(enumerate(model.state_observations)) | seen_in
        yield from (f"O: * : {states[state]} : {observations[seen]} 1" for state, seen in seen_in.items())
        return
    # Beside `OO`, an `O` line would stand for one line for every source.
    plain = all(each == next(iter(own.values())) for own in sights.values() for each in own.values())
    for (action, successor), by_source in sights.items():
        if plain:
            first = next(iter(by_source.values()))
            yield from (f"O: {actions[action]} : {states[successor]} : {observations[o]} {p}" for o, p in first.items())
            continue
        for state, own in by_source.items():
            head = f"OO: {actions[action]} : {states[state]} : {states[successor]}"
            yield from (f"{head} : {observations[seen]} {weight}" for seen, weight in own.items())
