"""Controllers, models, counterexamples and losses as Graphviz text. Parallel edges are merged, and names stay text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence

from synth.base._errors import some
from synth.deploy._losses import failure_table, history_table
from synth.deploy._tables import choice, visible
from synth.model._controller import Controller, MealyController, MooreController
from synth.model._explanation import Explanation
from synth.model._model import Model
from synth.model._runs import Counterexample, Visit
from synth.model._trim import used_nodes

_MOST_LINES = 12
_WIDTH = 44
_LOOP_WIDTH = 22
"""Graphviz leaves no room beside the label of a loop."""
_COLOURS = ("#dbeafe", "#fef3c7", "#dcfce7", "#fce7f3", "#ede9fe", "#ffedd5", "#cffafe", "#e5e7eb")
_BAD = 'fillcolor="#fecaca", color="#b91c1c"'


def _label(lines: Sequence[str], width: int = _WIDTH) -> str:
    """Graphviz reads backslashes and HTML entities even in plain labels."""
    shown = [*lines[:_MOST_LINES], *([f"… and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else [])]
    wrapped = [part for line in shown for part in _wrapped(visible(line[:400]), width)]
    escaped = (part.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for part in wrapped)
    return 'label="' + "\\n".join(escaped) + '"'


def _wrapped(line: str, width: int) -> list[str]:
    return textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False) or [""]


def _graph(statements: Iterable[str], title: Sequence[str] = ()) -> str:
    head = [
        f'graph [rankdir=LR, fontname="Helvetica", fontsize=12, pad=0.2, nodesep=0.6, ranksep=0.7, {_label(title)}]',
        f'node [fontname="Helvetica", fontsize=12, shape=box, style="rounded,filled", fillcolor="{_COLOURS[0]}"]',
        'edge [fontname="Helvetica", fontsize=11, color="#475569", arrowsize=0.8]',
        "start [shape=point, fillcolor=black]",
    ]
    return "digraph {\n" + "".join(f"  {each};\n" for each in (*head, *statements)) + "}\n"


def _edges(merged: Mapping[tuple[object, object], Sequence[str]], loop_width: int = _WIDTH) -> list[str]:
    return [
        f"{source} -> {target} [{_label(lines, loop_width if source == target else _WIDTH)}]"
        for (source, target), lines in merged.items()
    ]


def controller_dot(controller: Controller) -> str:
    """Mealy edges read "observations / actions"; Moore nodes show their actions, and edges the observations."""
    grouped: dict[tuple[object, object], dict[str, list[str]]] = {}
    if isinstance(controller, MealyController):
        for (node, observation), moves in controller.rules.items():
            for following in dict.fromkeys(each for _, each in moves):
                actions = choice(action for action, each in moves if each == following)
                grouped.setdefault((node, following), {}).setdefault(actions, []).append(observation)
        nodes = [f"{node} [shape=circle]" for node in sorted(used_nodes(controller))]
        lines = {pair: [f"{some(seen)} / {actions}" for actions, seen in own.items()] for pair, own in grouped.items()}
        return _graph([*nodes, f"start -> {controller.start}", *_edges(lines)])
    assert isinstance(controller, MooreController)
    for observation, node in controller.start.items():
        grouped.setdefault(("start", node), {}).setdefault("", []).append(observation)
    for (node, action, observation), targets in controller.rules.items():
        after = f"{action}: " if len(set(controller.actions[node])) > 1 else ""
        for following in dict.fromkeys(targets):
            grouped.setdefault((node, following), {}).setdefault(after, []).append(observation)
    nodes = [
        f"{node} [{_label([f'{node}: {choice(controller.actions[node])}'])}]" for node in sorted(used_nodes(controller))
    ]
    return _graph(
        [*nodes, *_edges({pair: [after + some(seen) for after, seen in own.items()] for pair, own in grouped.items()})]
    )


def model_dot(model: Model) -> str:
    """States that look alike share a colour."""
    statements = []
    for state, name in enumerate(model.states):
        lines, colour = [name], _COLOURS[0]
        if model.state_observations is not None and not model.multi_environment:
            seen = model.state_observations[state]
            lines.append(f"shows {model.observations[seen]}")
            colour = _COLOURS[seen % len(_COLOURS)]
        labels = sorted(
            {label for each in model.environments for label, members in each.labels.items() if state in members}
        )
        lines += ["{" + ", ".join(labels) + "}"] * bool(labels)
        lines += [f"priority {model.priorities[state]}"] if model.priorities else []
        statements.append(f'{state} [{_label(lines)}, fillcolor="{colour}"]')
    statements += [
        f"start -> {state}" for state in dict.fromkeys(s for each in model.environments for s in each.initial)
    ]
    return _graph([*statements, *_edges(_model_edges(model), _LOOP_WIDTH)])


def _model_edges(model: Model) -> dict[tuple[object, object], list[str]]:
    details: dict[tuple[int, int], dict[int, dict[str, list[str]]]] = {}
    for environment in model.environments:
        for state, rows in enumerate(environment.transitions):
            for action, edges in rows.items():
                for successor in dict.fromkeys(edge[0] for edge in edges):
                    weight = sum(p for t, _, p in edges if t == successor)
                    detail = f" ({weight:.2g})" if weight < 1 - 1e-9 else ""
                    if model.state_observations is None:
                        detail += " → " + choice(model.observations[seen] for t, seen, _ in edges if t == successor)
                    details.setdefault((state, successor), {}).setdefault(action, {}).setdefault(detail, []).append(
                        environment.name
                    )
    merged: dict[tuple[object, object], list[str]] = {}
    for pair, by_action in details.items():
        actions: dict[str, list[str]] = {}
        for action, variants in by_action.items():
            for detail, names in variants.items():
                where = f" in {some(names)}" if len(names) < len(model.environments) else ""
                actions.setdefault(detail + where, []).append(model.actions[action])
        merged[pair] = [some(names) + detail for detail, names in actions.items()]
    return merged


def counterexample_dot(found: Counterexample) -> str:
    """The run, and in red where it is lost."""

    def box(name: str, visit: Visit, style: str) -> str:
        node = [] if visit.node is None else [f"node {visit.node}"]
        return f"{name} [{_label([visit.state, f'sees {visit.observation}', *node])}{', ' * bool(style)}{style}]"

    *path, last = found.run
    members = list(found.recurrent_class) or [last]
    entry = next(
        i
        for i, each in enumerate(members)
        if (each.state, each.observation, each.node) == (last.state, last.observation, last.node)
    )
    names = [*(f"r{step}" for step in range(len(path))), f"c{entry}"]
    merged: dict[tuple[object, object], list[str]] = {
        (names[i], names[i + 1]): [v.action or ""] for i, v in enumerate(path)
    }
    inner: dict[tuple[object, object], dict[str, None]] = {}
    for source, action, target in found.edges:
        inner.setdefault((f"c{source}", f"c{target}"), {})[action or ""] = None
    statements = [
        *(box(name, visit, "") for name, visit in zip(names, path, strict=False)),
        *(box(f"c{index}", visit, _BAD) for index, visit in enumerate(members)),
        f"start -> {names[0]}",
        *_edges(merged | {pair: [choice(actions)] for pair, actions in inner.items()}),
    ]
    return _graph(
        statements, [*([f"In the environment {found.environment}:"] if found.environment else []), found.cause]
    )


def explanation_dot(found: Explanation) -> str:
    """The history, and in red why each action fails at its end."""
    steps = history_table(found).rows or [("0", "", some(found.states), "")]
    last, statements = len(steps) - 1, ["start -> h0"]
    for index, (step, seen, states, action) in enumerate(steps):
        lines = [states or step, *[f"sees {seen}"] * bool(seen)]
        statements.append(f'h{index} [{_label(lines)}, fillcolor="{_COLOURS[index == last]}"]')
        statements += [f"h{index} -> h{index + 1} [{_label([action])}]"] * (index < last)
    for index, (actions, reason) in enumerate(failure_table(found).rows):
        statements += [f"f{index} [{_label([reason])}, {_BAD}]", f"h{last} -> f{index} [{_label([actions])}]"]
    return _graph(statements, [found.cause])
