"""The rules of a controller that fire in one model."""

from __future__ import annotations

from dataclasses import replace

from synth.checking._chain import NO_NODE, Chain
from synth.model._controller import Controller, MealyController, MooreController


def firing_rules(controller: Controller, chain: Chain) -> Controller:
    """Without the rules that never fire in the chain of its play in one model."""
    seen = {v: chain.observations[vertex.observation] for v, vertex in enumerate(chain.vertices) if vertex.memory >= 0}
    if isinstance(controller, MealyController):
        met = {(chain.vertices[v].node, observation) for v, observation in seen.items()}
        return replace(controller, rules={key: moves for key, moves in controller.rules.items() if key in met})
    assert isinstance(controller, MooreController)
    fired: set[tuple[int, str, str]] = set()
    for vertex, steps in zip(chain.vertices, chain.choices, strict=True):
        for action, outcomes in (chain.steps[step] for step in steps if vertex.node != NO_NODE):
            played = controller.actions[vertex.node] if action is None else (action,)
            fired.update((vertex.node, each, seen[v]) for v, _ in outcomes if v in seen for each in played)
    firsts = {seen.get(vertex) for starts in chain.initial for vertex, _ in starts}
    return replace(
        controller,
        start={observation: node for observation, node in controller.start.items() if observation in firsts},
        rules={key: nodes for key, nodes in controller.rules.items() if key in fired},
    )
