"""Controllers and runs as rows of text, for terminals and notebooks alike."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from synth.model._controller import Controller, MealyController, MooreController

if TYPE_CHECKING:
    from synth.model._runs import Visit


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def visible(name: str) -> str:
    """With control characters spelt out, so that a name cannot steer a terminal or break a picture."""
    return name if name.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)


def choice(options: Iterable[object]) -> str:
    return " | ".join(map(str, options))


def controller_table(controller: Controller) -> Table:
    if isinstance(controller, MealyController):
        rows = [
            (str(node), observation, choice(f"{action} → {following}" for action, following in moves))
            for (node, observation), moves in sorted(controller.rules.items(), key=lambda rule: rule[0][0])
        ]
        return Table(("node", "sees", "plays → next node"), rows)
    assert isinstance(controller, MooreController)
    updates: dict[tuple[int, str], list[tuple[str, str]]] = {}
    for (node, action, observation), nodes in controller.rules.items():
        updates.setdefault((node, action), []).append((observation, choice(nodes)))
    starts = [("start", "", observation, str(node)) for observation, node in controller.start.items()]
    steps = [
        (str(node), action, *update)
        for node, actions in enumerate(controller.actions)
        for action in actions
        for update in updates.get((node, action), [("", "")])
    ]
    return Table(("node", "plays", "then sees", "next node"), starts + steps)


def run_table(run: Sequence[Visit]) -> Table:
    rows = [
        (str(step), each.state, each.observation, "" if each.node is None else str(each.node), each.action or "")
        for step, each in enumerate(run)
    ]
    return Table(("step", "state", "sees", "node", "plays"), rows)
