"""Cuts lost supports down to the members that make them lose. A small core rules out many more supports."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from synth.arena._mdp import WIN
from synth.explicit.supports._layouts import Layout
from synth.explicit.supports._supports import Elimination, Supports

Link = tuple[int, int, int]
"""A support, one of its columns, and a support within an outcome of that column."""


def eliminate_blocked(supports: Supports, support: int) -> None:
    """Every action is blocked there."""
    core = _blocking(supports, support, 0) or 1 << supports.mask[support].bit_length() - 1
    supports.eliminate(Elimination([(supports.number(supports.observation[support], core), WIN)], None))


def eliminate_closed(supports: Supports, entries: Sequence[tuple[int, int]], links: Iterable[Link], index: int) -> None:
    """The links show that the entries are closed. Each core must lead to all of the core that it is linked to."""
    game, bit = supports.game, supports.layouts.bit
    cores: dict[int, int] = {}
    for support, member in entries:
        core = cores.get(support, 0) | 1 << bit[member]
        for copy in game.promises.get(member, ()):
            promised = supports.extended(support, copy)
            assert supports.loses(promised)
            core |= supports.culprit(promised) & supports.mask[support]
        cores[support] = core
    cores = {support: _blocking(supports, support, core) for support, core in cores.items()}
    users: dict[int, list[tuple[int, int]]] = {}
    for source, column, target in links:
        if source in cores and target in cores:
            users.setdefault(target, []).append(
                (source, supports.layout(source).offset(column, supports.observation[target]))
            )
    pending = dict.fromkeys(cores)
    while pending:
        target, _ = pending.popitem()
        for source, offset in users.get(target, ()):
            core = _leading_to(supports.layout(source), supports.mask[source], cores[source], cores[target] << offset)
            if core != cores[source]:
                cores[source], pending[source] = core, None
    numbers = {support: supports.number(supports.observation[support], core) for support, core in cores.items()}
    supports.eliminate(Elimination(list({(numbers[support], member): None for support, member in entries}), index))


def _blocking(supports: Supports, support: int, core: int) -> int:
    """The core, with enough members to block each action that is blocked at the support."""
    layout, mask = supports.layout(support), supports.mask[support]
    image = layout.image(core)
    for column, lacking in enumerate(layout.lacking):
        if core == mask:
            break
        if core & lacking:
            continue
        if mask & lacking:
            grown = core | 1 << (mask & lacking).bit_length() - 1
        elif (lost := supports.lost_outcome(support, column)) is not None and (
            missing := supports.culprit(lost) << layout.offset(column, supports.observation[lost]) & ~image
        ):
            grown = _leading_to(layout, mask, core, missing)
        else:
            continue
        core, image = grown, image | layout.image(grown ^ core)
    supports.forget(support)
    return core


def _leading_to(layout: Layout, mask: int, core: int, wanted: int) -> int:
    """The core, with members of the mask that make its image contain what is wanted."""
    if core == mask:
        return core
    wanted &= ~layout.image(core)
    sources = layout.sources(wanted, mask & ~core) if wanted else 0
    while wanted:
        member = 1 << sources.bit_length() - 1
        sources ^= member
        if own := layout.image(member) & wanted:
            core, wanted = core | member, wanted ^ own
    return core
