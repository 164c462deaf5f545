"""The table by which version 2 says what its positions are, so that its writer need not build the verifier's game."""

from __future__ import annotations

from typing import Any

from synth.checking.certificates import InvalidError
from synth.checking.plain._game import Game
from synth.formats import _document as document
from synth.formats._document import DocumentError, Path
from synth.model.logic._automaton import LOST, WON
from synth.model.logic._objective import Objective


def by_origin(game: Game) -> dict[tuple[int, ...], int]:
    """Each position, under (environment, state, observation, memory, marks, layer)."""
    origins = game.arena.origins
    return {(*origins[game.state[position]], game.layer[position]): position for position in game.positions}


def read_positions(objective: Objective, game: Game, data: Any, path: Path) -> list[int]:
    """The game's position for each row of the table."""
    data = document.mapping(data, path)
    memories = [objective.automaton.start]
    for index, step in enumerate(document.sequence(data.get("memories"), (*path, "memories"))):
        here = (*path, "memories", index)
        before, letter = integers(step, here, count=2)
        memories.append(objective.advance(memories[document.integer(before, here, len(memories))], letter)[0])
        if memories[-1] in (WON, LOST):
            raise InvalidError(f"memory {index + 1}: the objective is decided there")
    known, positions = by_origin(game), []
    for index, row in enumerate(document.sequence(data.get("rows"), (*path, "rows"))):
        key = integers(row, (*path, "rows", index), count=6)
        key[3] = memories[document.integer(key[3], (*path, "rows", index), len(memories))]
        if tuple(key) not in known:
            raise InvalidError(f"position {index}: the game has none such")
        positions.append(known[tuple(key)])
    return positions


def integers(value: Any, path: Path, below: int | None = None, count: int | None = None) -> list[int]:
    numbers = [document.integer(each, path, below) for each in document.sequence(value, path)]
    if count not in (None, len(numbers)):
        raise DocumentError(f"expected {count} numbers, not {len(numbers)}", path)
    return numbers
