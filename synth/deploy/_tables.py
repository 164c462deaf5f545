"""Controllers and runs as rows of text, for terminals and notebooks alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from synth.base._errors import some
from synth.model._controller import Controller, MealyController, MooreController

if TYPE_CHECKING:
    from synth.model._runs import Visit
    from synth.model._tradeoff import Tradeoff

UNRELIABLE = "too large to compute reliably"
_MOST_LISTED = 4


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def visible(name: str) -> str:
    """With control characters spelt out, so that a name cannot steer a terminal or break a picture."""
    return name if name.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)


def choice(options: Iterable[object]) -> str:
    """One that is listed several times is that much more likely."""
    return " | ".join(str(each) if count == 1 else f"{count}× {each}" for each, count in Counter(options).items())


def figure(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"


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
        (str(node), choice([action] * count), *update)
        for node, actions in enumerate(controller.actions)
        for action, count in Counter(actions).items()
        for update in updates.get((node, action), [("", "")])
    ]
    return Table(("node", "plays", "then sees", "next node"), starts + steps)


def summary_table(controller: Controller) -> Table:
    """A row for each node: its number of rules, and what they most often play and lead to."""
    rules: Counter[int] = Counter()
    plays: dict[int, list[str]] = {}
    leads: dict[int, list[int]] = {}
    if isinstance(controller, MealyController):
        for (node, _), moves in controller.rules.items():
            rules[node] += 1
            plays.setdefault(node, []).extend(dict.fromkeys(action for action, _ in moves))
            leads.setdefault(node, []).extend(dict.fromkeys(following for _, following in moves))
    else:
        assert isinstance(controller, MooreController)
        for (node, action, _), nodes in controller.rules.items():
            rules[node] += 1
            plays.setdefault(node, []).append(action)
            leads.setdefault(node, []).extend(dict.fromkeys(nodes))
    rows = [(str(node), str(rules[node]), _commonest(plays[node]), _commonest(leads[node])) for node in sorted(rules)]
    return Table(("node", "rules", "plays (in so many rules)", "next node (in so many rules)"), rows)


def _commonest(members: Iterable[object]) -> str:
    return some([f"{each} ({count})" for each, count in Counter(members).most_common()], _MOST_LISTED)


def tradeoff_table(tradeoff: Tradeoff) -> Table:
    measures = tradeoff._measures()
    rows = [
        (str(point.nodes), *(UNRELIABLE if key in point.unreliable else _cell(getattr(point, key)) for key in measures))
        for point in tradeoff.points
    ]
    return Table(("nodes", *measures.values()), rows)


def _cell(value: float | None) -> str:
    return "" if value is None else figure(value)


def run_table(run: Sequence[Visit]) -> Table:
    rows = [
        (str(step), each.state, each.observation, "" if each.node is None else str(each.node), each.action or "")
        for step, each in enumerate(run)
    ]
    return Table(("step", "state", "sees", "node", "plays"), rows)
