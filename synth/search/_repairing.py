"""Upper bounds: drop a node from a winning controller, and let a solver mend the rest.

A solver that starts from nothing finds a small controller by luck. One that first tries the rules of a winner usually
succeeds at once or not at all, so many short attempts are made, each dropping another node.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping

from synth.arena._game import Game
from synth.encodings._bounded import Encoding, Problem
from synth.encodings._candidate import Attempt
from synth.encodings._loops import Program
from synth.model._controller import Controller, MealyController, MooreController

_MOST_EDGES = 400_000
_CONFLICTS = 300


def affordable(game: Game, nodes: int) -> bool:
    return nodes > 1 and game.edge_count * nodes * nodes <= _MOST_EDGES


def one_fewer(game: Game, problem: Problem, winner: Controller) -> Attempt:
    """The problem is for one node fewer than the winner has."""
    rng, program = random.Random(winner.nodes), Program(game, problem)
    yield from program.build()
    attempt, outcome = 0, None
    while outcome is None:
        attempt += 1
        kept = {node: index for index, node in enumerate(rng.sample(range(winner.nodes), problem.nodes))}
        conflicts = _CONFLICTS * (attempt & -attempt) ** 0.5  # now and then a longer one
        outcome = yield from program.solve(list(_hints(program.encoding, winner, kept)), attempt, conflicts)
    return outcome


def _hints(encoding: Encoding, winner: Controller, kept: Mapping[int, int]) -> Iterator[int]:
    """The variables for the winner's choices at the nodes that are kept, under their new numbers."""
    arena = encoding.game.arena
    actions = {name: index for index, name in enumerate(arena.actions)}
    seen = {name: index for index, name in enumerate(arena.observations)}
    if isinstance(winner, MealyController):
        choices = [(n, (seen[o], actions[a]), m) for (n, o), moves in winner.rules.items() for a, m in moves]
    else:
        assert isinstance(winner, MooreController)
        choices = [(n, (actions[a], seen[o]), m) for (n, a, o), nodes in winner.rules.items() for m in nodes]
    for node, slot, following in choices:
        if node in kept and slot in encoding.use:
            yield encoding.use[slot] + kept[node]
            if following in kept:
                yield encoding.go[slot] + kept[node] * encoding.nodes + kept[following]
