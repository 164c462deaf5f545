"""The rules of a controller that fire in one model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.base._arrays import lengths, sorted_set
from synth.checking._chain import STAY, Chain
from synth.model._controller import Controller, MealyController, MooreController
from synth.model._entries import LOST_PHASE


def firing_rules(controller: Controller, chain: Chain) -> Controller:
    """Without the rules that never fire in the chain of its play in one model."""
    names, sights = chain.observations, chain.entries.observation[chain.entry]
    going = chain.phase > LOST_PHASE
    if isinstance(controller, MealyController):
        keys = sorted_set(chain.node[going] * len(names) + sights[going]).tolist()
        met = {(key // len(names), names[key % len(names)]) for key in keys}
        return replace(controller, rules={key: moves for key, moves in controller.rules.items() if key in met})
    assert isinstance(controller, MooreController)
    moves = chain.move.repeat(lengths(chain.first_outcome)).astype(np.int64)
    counted = going[chain.target] & (moves != STAY)
    rules, fired = chain.rules, set()
    for key in sorted_set(moves[counted] * len(names) + sights[chain.target[counted]]).tolist():
        move, seen = divmod(key, len(names))
        fired.add((int(rules.waiting[move]), rules.actions[rules.action[move]], names[seen]))
    firsts = {names[seen] for seen in sights[chain.initial[going[chain.initial]]].tolist()}
    return replace(
        controller,
        start={observation: node for observation, node in controller.start.items() if observation in firsts},
        rules={key: nodes for key, nodes in controller.rules.items() if key in fired},
    )
