"""A *gate* is a set of choices, each a position and an action, of which every almost-sure winner plays one."""

from __future__ import annotations

from synth.base._graphs import reachable
from synth.checking.plain._arena import WIN
from synth.checking.plain._formula import Gate
from synth.checking.plain._game import Game
from synth.checking.plain._mdp import Shrinking


def is_gate(game: Game, gate: Gate) -> bool:
    """Whether the game is lost without these choices, even by a controller that sees the position."""
    moves = list(game.moves)
    for position, action in gate:
        moves[position] = {other: row for other, row in moves[position].items() if other != action}
    mdp = Shrinking(moves, game.positions, (WIN,))
    alive = mdp.kept
    while all(position in alive for position in game.initial):
        before = len(alive)
        for index in range(max(map(len, game.targets))):
            owing = {p: targets[index] for p in alive if index < len(targets := game.targets[game.layer[p]])}
            done = [p for p in owing if p in owing[p] or any(copy in alive for copy in game.promises.get(p, ()))]
            hopeful = reachable([WIN, *done], mdp.predecessors)
            mdp.remove([position for position in owing if position not in hopeful])
        if len(alive) == before:
            return False
    return True
