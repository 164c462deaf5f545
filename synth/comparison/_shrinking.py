"""Cuts a model down for as long as the algorithms still disagree on it."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from synth.base._clock import Clock
from synth.base._errors import InputError, SynthWarning
from synth.comparison._instances import Data, Instance


def shrink(instance: Instance, disagrees: Callable[[Instance], bool], clock: Clock) -> Instance:
    progress = True
    while progress and clock.remaining:
        progress = False
        for data in _smaller(instance.data):
            try:
                with warnings.catch_warnings(action="ignore", category=SynthWarning):
                    progress = disagrees(candidate := instance._replace(data=data))
            except InputError:
                continue
            if progress:
                instance = candidate
            if progress or not clock.remaining:
                break
    return instance


def _smaller(data: Data) -> Iterator[Data]:
    """Larger cuts first: environments, halves of the states, single states, actions, edges."""
    for name in data.get("environments", ()):
        yield _without(data, "environments", name)
    states = data["states"]
    size = len(states) // 2
    while size:
        yield from (_without_states(data, set(states[first : first + size])) for first in range(0, len(states), size))
        size //= 2
    tables: list[tuple[str, ...]] = [("environments", name) for name in data.get("environments", ())] or [
        ("transitions",)
    ]
    rows = [(*path, state, action) for path in tables for state, own in _at(data, path).items() for action in own]
    yield from (_without(data, *path) for path in rows)
    for path in [*rows, ("initial",)]:
        for key in _keys(_at(data, path)):
            smaller = _without(data, *path, key)
            _at(smaller, path[:-1])[path[-1]] = _uniform(_at(smaller, path), set())
            yield smaller


def _at(data: Any, path: tuple[Any, ...]) -> Any:
    for key in path:
        data = data[key]
    return data


def _keys(row: Any) -> list[Any]:
    return list(row) if isinstance(row, dict) else list(range(len(row)))


def _without(data: Data, *path: Any) -> Data:
    result = copy.deepcopy(data)
    del _at(result, path[:-1])[path[-1]]
    return result


def _uniform(row: Any, dropped: set[str]) -> list[Any]:
    """Only supports matter, so what is left of a distribution need not keep its probabilities."""
    return [
        {"to": each["to"], "observation": each["observation"]} if isinstance(each, dict) else each
        for each in row
        if (each["to"] if isinstance(each, dict) else each) not in dropped
    ]


def _without_states(data: Data, dropped: set[str]) -> Data:
    def table(rows: Data) -> Data:
        return {
            state: {action: left for action, row in own.items() if (left := _uniform(row, dropped))}
            for state, own in rows.items()
            if state not in dropped
        }

    def members(value: Any) -> Any:
        return (
            {name: members(each) for name, each in value.items()}
            if isinstance(value, dict)
            else _uniform(value, dropped)
        )

    result = data | {key: _uniform(data[key], dropped) for key in ("states", "initial")}
    result["labels"] = members(data.get("labels", {}))
    for key in data.keys() & {"observations", "priorities"}:
        result[key] = {state: value for state, value in data[key].items() if state not in dropped}
    if "environment_initial" in data:
        result["environment_initial"] = {
            name: _uniform(row, dropped) for name, row in data["environment_initial"].items()
        }
    if "environments" in data:
        return result | {"environments": {name: table(rows) for name, rows in data["environments"].items()}}
    return result | {"transitions": table(data["transitions"])}
