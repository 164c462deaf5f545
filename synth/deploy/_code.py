"""A controller as stand-alone Python or C99. Names from a model appear only inside string literals."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import Any

from synth.base._errors import InputError
from synth.base._files import FilePath, suffix, write_file
from synth.base._graphs import Numbering
from synth.model._controller import Controller, MealyController, MooreController


def export(controller: Controller, path: FilePath) -> None:
    """Write code that plays as `controller.run(seed)` does, coin for coin: `.py` or `.c`."""
    generate = {".py": _python, ".c": _c}.get(suffix(path))
    if generate is None:
        raise InputError("a controller can be exported as .py or .c, and its chain as .drn", os.fspath(path))
    write_file(path, generate(controller))


def _fill(template: str, **values: object) -> str:
    return Template((files("synth.deploy") / "templates" / template).read_text(encoding="ascii")).substitute(values)


def _lines(items: Iterable[str]) -> str:
    return "".join(f"    {item},\n" for item in items)


def _python(controller: Controller) -> str:
    def table(rules: Mapping[Any, Sequence[Any]]) -> str:
        return _lines(f"{key!a}: {tuple(choices)!a}" for key, choices in rules.items() if choices)

    if isinstance(controller, MealyController):
        return _fill(
            "controller.py.txt", moore=False, start=controller.start, moves=table(controller.rules), updates=""
        )
    assert isinstance(controller, MooreController)
    moves, updates = table(dict(enumerate(controller.actions))), table(controller.rules)
    return _fill("controller.py.txt", moore=True, start=ascii(dict(controller.start)), moves=moves, updates=updates)


def _c_string(name: str) -> str:
    """Octal escapes have a fixed length, and escaping `?` rules out trigraphs."""
    if "\0" in name:
        raise InputError(f"the name {name!r} holds a NUL character, which a C string cannot")
    return (
        '"' + "".join(chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in name.encode()) + '"'
    )


def _c(controller: Controller) -> str:
    seen: Numbering[str] = Numbering()
    actions: Numbering[str] = Numbering()
    rules: dict[tuple[int, int, int], list[tuple[int, int]]] = {}
    if isinstance(controller, MealyController):
        rules[-1, -1, -1] = [(-1, controller.start)]
        for (node, observation), moves in controller.rules.items():
            rules[node, -1, seen[observation]] = [(actions[action], following) for action, following in moves]
    elif isinstance(controller, MooreController):
        for observation, node in controller.start.items():
            rules[-1, -1, seen[observation]] = [(-1, node)]
        for node, played in enumerate(controller.actions):
            rules[node, -1, -1] = [(actions[action], node) for action in played]
        for (node, action, observation), nodes in controller.rules.items():
            rules[node, actions[action], seen[observation]] = [(-1, following) for following in nodes]
    rows, choices = [], list[tuple[int, int]]()
    for key in sorted(key for key in rules if rules[key]):
        rows.append((*key, len(choices), len(rules[key])))
        choices += rules[key]
    return _fill(
        "controller.c.txt",
        moore=int(controller.shape == "moore"),
        observations=_lines(map(_c_string, seen)),
        actions=_lines(map(_c_string, actions)),
        rules=_lines("{" + ", ".join(map(str, row)) + "}" for row in rows),
        choices=_lines(f"{{{action}, {node}}}" for action, node in choices),
        line_length=max((len(name.encode()) for name in seen), default=0) + 8,
    )
