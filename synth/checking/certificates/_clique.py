"""Checks that the members of a clique are forced and conflict, so that each needs a node of its own."""

from __future__ import annotations

from itertools import combinations
from typing import Any

from synth.checking.certificates import InvalidError
from synth.checking.certificates._eliminations import Losers, Support
from synth.checking.plain._arena import Row
from synth.formats import _document as document
from synth.formats._document import Path


def check_clique(losers: Losers, moore: bool, data: Any, path: Path) -> list[Row]:
    """Its members, in order."""
    if losers.game.positive:
        raise InvalidError("clique: it bounds only almost-sure winning")
    data = document.mapping(data, path)
    forced: list[Support] = []
    for index, item in enumerate(document.sequence(data.get("forced"), (*path, "forced"))):
        here, step = (*path, "forced", index), f"forced set {index}"
        members = losers.positions(document.mapping(item, here).get("positions"), here, step)
        if moore and len(losers.split(members)) > 1:
            raise InvalidError(f"{step}: a Moore node is chosen after the observation, but the set has several")
        if item.get("parent") is None:
            if not members <= set(losers.game.initial):
                raise InvalidError(f"{step}: it is not initial")
        else:
            parent = forced[document.integer(item["parent"], (*here, "parent"), index)]
            part = losers.split(parent).get(document.integer(item.get("observation"), (*here, "observation")))
            if not part or not _inevitable(losers, part, members):
                raise InvalidError(f"{step}: a winning controller need not reach it from set {item['parent']}")
        forced.append(members)
    chosen = [
        document.integer(each, (*path, "members"), len(forced)) for each in document.sequence(data.get("members"), path)
    ]
    for one, other in combinations(chosen, 2):
        union = forced[one] | forced[other]
        if any(losers.unblocked(union)) if moore else not losers.loses(union):
            raise InvalidError(f"clique members {one} and {other}: nothing shows that they conflict")
    return [tuple(sorted(forced[member])) for member in chosen]


def _inevitable(losers: Losers, support: Support, members: Support) -> bool:
    """Every action that may stay winning leads to the members, but for those that stand still where that loses."""
    game = losers.game
    must_leave = game.promises.keys().isdisjoint(support) and any(
        target.isdisjoint(support) for target in game.targets[0]
    )
    if any(game.layer[position] for position in support):
        return False
    return all(
        members <= following or (must_leave and following == support) for _, following in losers.unblocked(support)
    )
