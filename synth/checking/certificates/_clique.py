"""Checks that the members of a clique are forced and conflict, so that each needs a node of its own."""

from __future__ import annotations

from typing import Any

from synth.checking.certificates import InvalidError
from synth.checking.certificates._eliminations import Family, Losers, Support
from synth.checking.certificates._positions import integers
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
    chosen = integers(data.get("members"), (*path, "members"), len(forced))
    clique = Family(forced[member] for member in chosen)
    for index, one in enumerate(clique.sets):
        unchecked = (1 << index) - 1
        while unchecked:
            other = unchecked.bit_length() - 1
            union = one | clique.sets[other]
            if not (cause := _without_action(losers, union, min(one)) if moore else losers.culprit(union)):
                raise InvalidError(
                    f"clique members {chosen[other]} and {chosen[index]}: nothing shows that they conflict"
                )
            unchecked &= ~clique.holding(cause - one)  # all of these conflict with it for the same cause
    return [tuple(sorted(members)) for members in clique.sets]


def _without_action(losers: Losers, positions: Support, first: int) -> Support | None:
    """Some of the positions at which every action is blocked, so that no Moore node serves them."""
    moves, cause = losers.game.moves, {first}
    for action in moves[first]:
        if lacking := [position for position in positions if action not in moves[position]]:
            cause.add(lacking[0])
            continue
        source = {successor: position for position in positions for successor in moves[position][action]}
        if not (culprit := losers.culprit(source)):
            return None
        cause.update(source[successor] for successor in culprit)
    return frozenset(cause)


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
