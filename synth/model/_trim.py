"""Dropping the rules and nodes that can never fire."""

from __future__ import annotations

from dataclasses import replace

from synth.base._graphs import reachable
from synth.model._controller import Controller, MealyController, MooreController


def used_nodes(controller: Controller) -> list[int]:
    """Those that the start can lead to, breadth-first."""
    edges: dict[int, list[int]] = {}
    if isinstance(controller, MealyController):
        for (node, _), moves in controller.rules.items():
            edges.setdefault(node, []).extend(following for _, following in moves)
        return list(reachable([controller.start], lambda node: edges.get(node, ())))
    assert isinstance(controller, MooreController)
    for (node, action, _), nodes in controller.rules.items():
        if action in controller.actions[node]:
            edges.setdefault(node, []).extend(nodes)
    return list(reachable(list(controller.start.values()) or [0], lambda node: edges.get(node, ())))


def reachable_rules(controller: Controller) -> Controller:
    """Without the rules that fire in no model at all."""
    used = set(used_nodes(controller))
    if isinstance(controller, MealyController):
        return replace(controller, rules={key: moves for key, moves in controller.rules.items() if key[0] in used})
    assert isinstance(controller, MooreController)
    rules = controller.rules.items()
    return replace(controller, rules={k: v for k, v in rules if k[0] in used and k[1] in controller.actions[k[0]]})


def compact(controller: Controller) -> Controller:
    """With only the used nodes, numbered from 0. A Mealy node with no rules needs no number of its own."""
    controller, used = reachable_rules(controller), used_nodes(controller)
    if isinstance(controller, MealyController):
        ruled = {controller.start, *(node for node, _ in controller.rules)}
        number = {node: index for index, node in enumerate(node for node in used if node in ruled)}
        moves = {
            (number[node], observation): tuple(dict.fromkeys((action, number.get(each, 0)) for action, each in own))
            for (node, observation), own in controller.rules.items()
        }
        return MealyController(len(number), 0, dict(sorted(moves.items(), key=lambda rule: rule[0][0])))
    assert isinstance(controller, MooreController)
    number = {node: index for index, node in enumerate(used)}
    updates = {
        (number[n], a, o): tuple(number[each] for each in nodes) for (n, a, o), nodes in controller.rules.items()
    }
    return MooreController(
        len(number),
        {observation: number[node] for observation, node in controller.start.items()},
        tuple(controller.actions[node] for node in number),
        dict(sorted(updates.items(), key=lambda rule: rule[0][0])),
    )
