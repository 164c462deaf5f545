"""Checks a bound from counting the rules that end runs, where each start needs one of its own.

No cycle can be reached from any of the starts. So from each, an almost-sure winner comes to a position where every
action that it plays leads only to `WIN`. If no such action serves two starts, no rule does. A Mealy controller has a
rule for each node and observation, and a Moore controller one for each node.
"""

from __future__ import annotations

from typing import Any

from synth.base._graphs import components, reachable
from synth.checking.certificates import InvalidError
from synth.checking.certificates._eliminations import Losers
from synth.checking.plain._arena import WIN, successors
from synth.formats import _document as document
from synth.formats._document import Path


def check_count(losers: Losers, moore: bool, data: Any, path: Path) -> int:
    """The number of nodes that are needed."""
    game, data = losers.game, document.mapping(data, path)
    if game.positive:
        raise InvalidError("count: it bounds only almost-sure winning")
    starts = losers.positions(data.get("starts"), (*path, "starts"), "count")
    if not starts.issubset(game.initial):
        raise InvalidError("count: a start is not initial")
    graph = {position: successors(game.moves[position]) for position in (WIN, *game.positions)}
    cycling = {each for part in components(graph) for each in part if len(part) > 1 or each in graph[each]}
    endings: set[tuple[int, int]] = set()
    for start in starts:
        seen = reachable([start], graph.__getitem__)
        if not cycling.isdisjoint(seen):
            raise InvalidError(f"count: a run from position {start} need not end")
        own = {
            (0 if moore else game.observation[position], action)
            for position in seen
            for action, row in game.moves[position].items()
            if row == (WIN,)
        }
        if not endings.isdisjoint(own):
            raise InvalidError(f"count: an action ends the runs from position {start} and from another start")
        endings |= own
    nodes = document.integer(data.get("nodes"), (*path, "nodes"))
    rules = nodes - 1
    if not moore and nodes > 1:
        entered = {game.observation[each] for row in graph.values() for each in row}
        rules = sum(nodes - 1 if seen in entered else 1 for seen in {seen for seen, _ in endings})
    if rules >= len(starts):
        raise InvalidError(f"count: {nodes - 1} nodes may have a rule for each of the {len(starts)} starts")
    return nodes
