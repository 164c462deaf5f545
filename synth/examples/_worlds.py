"""Small worlds to try the tool on, as the data of JSON models."""

from __future__ import annotations

import random
from itertools import product
from typing import Any

Data = dict[str, Any]
_Cell = tuple[int, int]
_DIRECTIONS = {"north": (0, -1), "east": (1, 0), "south": (0, 1), "west": (-1, 0)}


def _tiger(sure: float) -> Data:
    def edges(state: str, signals: dict[str, float]) -> list[Data]:
        return [{"to": state, "observation": name, "probability": p} for name, p in signals.items() if p]

    transitions: Data = {}
    for side, other in (("left", "right"), ("right", "left")):
        heard = {f"maybe-{side}": round(0.85 - sure, 2), f"maybe-{other}": 0.15, f"surely-{side}": sure}
        transitions[f"tiger-{side}"] = {
            "listen": edges(f"tiger-{side}", heard),
            f"open-{side}": edges("dead", {"roar": 1}),
            f"open-{other}": edges("done", {"treasure": 1}),
        }
    for state, signal in (("dead", "roar"), ("done", "treasure")):
        transitions[state] = {action: edges(state, {signal: 1}) for action in ("listen", "open-left", "open-right")}
    return {"initial": ["tiger-left", "tiger-right"], "transitions": transitions}


def tiger() -> Data:
    return _tiger(sure=0.05)


def noisy_tiger() -> Data:
    return _tiger(sure=0)


def corridor(size: int) -> Data:
    """No step slips: a pure controller could use the slips as its coin."""

    def step(cell: int, change: int) -> list[str]:
        return [f"c{min(max(cell + change, 0), size - 1)}"]

    ends = {0: "west-door", size - 1: "east-door"}
    return {
        "initial": [f"c{size // 2}"],
        "observations": {f"c{cell}": ends.get(cell, "dark") for cell in range(size)},
        "transitions": {f"c{cell}": {"left": step(cell, -1), "right": step(cell, 1)} for cell in range(size)},
        "labels": {"west": ["c0"], "east": [f"c{size - 1}"]},
    }


def _name(cell: _Cell) -> str:
    return f"x{cell[0]}y{cell[1]}"


def maze(size: int) -> Data:
    """A spanning tree of the grid, the same for each size. The walker may start anywhere."""
    rng = random.Random(size)
    doors: dict[_Cell, dict[str, _Cell]] = {(0, 0): {}}
    path = [(0, 0)]
    while path:
        x, y = path[-1]
        beside = {name: (x + dx, y + dy) for name, (dx, dy) in _DIRECTIONS.items()}
        closed = [name for name, cell in beside.items() if cell not in doors and min(cell) >= 0 and max(cell) < size]
        if not closed:
            path.pop()
            continue
        way = closed[int(rng.random() * len(closed))]
        back = list(_DIRECTIONS)[(list(_DIRECTIONS).index(way) + 2) % 4]
        doors[x, y][way], doors[beside[way]] = beside[way], {back: (x, y)}
        path.append(beside[way])
    goal = (size - 1, size - 1)
    return {
        "initial": [_name(cell) for cell in sorted(doors) if cell != goal],
        "observations": {
            _name(cell): "goal" if cell == goal else "open-" + "".join(way[0] for way in _DIRECTIONS if way in own)
            for cell, own in sorted(doors.items())
        },
        "transitions": {
            _name(cell): {way: [_name(own.get(way, cell))] for way in _DIRECTIONS}
            for cell, own in sorted(doors.items())
        },
        "labels": {"goal": [_name(goal)]},
    }


def obstacles(size: int) -> Data:
    """A move may slip one cell further. Only a crash and the goal are seen."""
    last = size - 1
    cells = list(product(range(size), range(size)))
    rocks, goal = {(1, 1), (last, 1), (last - 1, last - 1)}, (last, last)

    def move(cell: _Cell, dx: int, dy: int) -> dict[str, float]:
        near, far = (_name((min(max(cell[0] + n * dx, 0), last), min(max(cell[1] + n * dy, 0), last))) for n in (1, 2))
        return {near: 1.0} if near == far else {near: 0.9, far: 0.1}

    return {
        "initial": [_name((0, 0)), _name((1, 0)), _name((2, 1))],
        "observations": {_name(c): "crash" if c in rocks else "goal" if c == goal else "floor" for c in cells},
        "transitions": {
            _name(cell): {way: move(cell, *change) for way, change in _DIRECTIONS.items()}
            for cell in cells
            if cell not in rocks and cell != goal
        },
        "labels": {"goal": [_name(goal)], "crash": sorted(map(_name, rocks))},
    }


def vault(size: int) -> Data:
    """One environment for each code. The whole code must be remembered, so 2^size nodes are needed."""

    def table(code: str) -> Data:
        rows: Data = {"start": {"listen": [f"bit0-is-{code[0]}"]}}
        for index, bit in enumerate(code):
            last = index == size - 1
            rows[f"bit{index}-is-{bit}"] = {"listen": ["key0" if last else f"bit{index + 1}-is-{code[index + 1]}"]}
            right = "open" if last else f"key{index + 1}"
            rows[f"key{index}"] = {f"press-{key}": [right if key == bit else "alarm"] for key in "01"}
        return rows

    return {
        "initial": ["start"],
        "environments": {f"code-{c}": table(c) for c in map("".join, product("01", repeat=size))},
    }
