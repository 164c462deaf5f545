"""A Mealy controller in the Moore shape."""

from __future__ import annotations

from collections.abc import Sequence

from synth.base._graphs import Numbering
from synth.model._controller import MealyController, MooreController

_Moves = tuple[tuple[str, int], ...]


def as_moore(controller: MealyController) -> MooreController | None:
    """A node for each move, however many observations there are. The first node cannot be left to a coin, so a
    first rule that flips one gets a node too. None if there is no move at all."""
    by_node: dict[int, dict[str, _Moves]] = {}
    for (node, seen), moves in controller.rules.items():
        by_node.setdefault(node, {})[seen] = tuple(sorted(set(moves)))
    nodes: Numbering[_Moves] = Numbering()
    start = {seen: nodes[moves] for seen, moves in by_node.get(controller.start, {}).items()}
    rules: dict[tuple[int, str, str], Sequence[int]] = {}
    for node, own in enumerate(nodes.keys_in_order):
        for action, following in own:
            for seen, moves in by_node.get(following, {}).items():
                known = rules.get((node, action, seen), ())
                rules[node, action, seen] = tuple(dict.fromkeys([*known, *(nodes[(move,)] for move in moves)]))
    actions = tuple(tuple(dict.fromkeys(action for action, _ in own)) for own in nodes.keys_in_order)
    return MooreController(len(actions), start, actions, rules) if actions else None
