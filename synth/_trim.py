"""Dropping the rules and nodes that can never fire."""

from __future__ import annotations

from synth._chain import NO_NODE, Chain
from synth._controller import Controller, MealyController, MooreController
from synth._graphs import Numbering, reachable


def trim(controller: Controller, chain: Chain | None = None) -> Controller:
    """With the chain of its play in a model, keep what fires there; without, what the start node can lead to."""
    if isinstance(controller, MealyController):
        rules = dict(controller.rules)
        if chain:
            met = {
                (vertex.node, chain.observations[vertex.observation]) for vertex in chain.vertices if vertex.memory >= 0
            }
            rules = {key: moves for key, moves in rules.items() if key in met}
        edges: dict[int, list[int]] = {}
        for (node, _), moves in rules.items():
            edges.setdefault(node, []).extend(following for _, following in moves)
        within = reachable([controller.start], lambda node: edges.get(node, ()))
        number = Numbering(node for node in within if node in edges or node == controller.start)
        renamed = {
            (number[node], observation): tuple(dict.fromkeys((action, number.get(each, 0)) for action, each in moves))
            for (node, observation), moves in rules.items()
            if node in number
        }
        return MealyController(len(number), 0, dict(sorted(renamed.items(), key=lambda rule: rule[0][0])))
    assert isinstance(controller, MooreController)
    return _trim_moore(controller, chain)


def _trim_moore(controller: MooreController, chain: Chain | None) -> Controller:
    rules, start = dict(controller.rules), dict(controller.start)
    if chain:
        going = {v: chain.observations[each.observation] for v, each in enumerate(chain.vertices) if each.memory >= 0}
        met = set()
        for vertex, steps in zip(chain.vertices, chain.choices, strict=True):
            for action, outcomes in (chain.steps[step] for step in steps if vertex.node != NO_NODE):
                played = controller.actions[vertex.node] if action is None else (action,)
                met.update((vertex.node, each, going[v]) for v, _ in outcomes if v in going for each in played)
        rules = {key: nodes for key, nodes in rules.items() if key in met}
        firsts = {going.get(vertex) for starts in chain.initial for vertex, _ in starts}
        start = {observation: node for observation, node in start.items() if observation in firsts}
    edges: dict[int, list[int]] = {}
    for (node, action, _), nodes in rules.items():
        if action in controller.actions[node]:
            edges.setdefault(node, []).extend(nodes)
    number = Numbering(reachable(list(start.values()) or [0], lambda node: edges.get(node, ())))
    renamed = {
        (number[node], action, observation): tuple(number[each] for each in nodes)
        for (node, action, observation), nodes in rules.items()
        if node in number and action in controller.actions[node]
    }
    return MooreController(
        len(number),
        {observation: number[node] for observation, node in start.items()},
        tuple(controller.actions[node] for node in number),
        dict(sorted(renamed.items(), key=lambda rule: rule[0][0])),
    )
