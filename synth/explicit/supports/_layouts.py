"""What the positions of one observation can do, laid out as bits.

A set of positions with one observation is an integer, its *mask*. The outcomes of all actions lie side by side in a
longer integer, the *image*: a bit for each action that says "can reach `WIN`", and then a field for each action and
each observation that can follow it. The image of a set is the union of those of its members.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._arrays import (
    Ints,
    bit_flags,
    bit_set,
    distinct,
    flags,
    grouped,
    lengths,
    offsets,
    packed,
    spans,
)

LACKING = 1 << 40
"""The cost of an action for a position that lacks it."""

_BLOCK = 2048
"""Positions whose layouts are computed together, on first use."""
_CACHED_BITS = 1 << 15


class Field(NamedTuple):
    observation: int
    offset: int
    full: int


class _Block(NamedTuple):
    """Ragged arrays. Observations own slots (one for each action) and members; slots own fields, members edges."""

    low: int
    first_slot: list[int]
    action: list[int]
    first_field: list[int]
    fields: list[tuple[int, int, int]]
    widths: list[int]
    first_edge: Ints
    edge_member: Ints
    edge_bit: Ints
    first_cost: list[int]
    costs: Ints


class Layouts(dict[int, "Layout"]):
    """By observation."""

    def __init__(self, game: Game) -> None:
        self.game = game
        closed = game.copies if game.positive else np.asarray(game.positions)
        self._seen = np.asarray(game.observation)
        self.first, order = grouped(self._seen[closed], len(game.arena.observations))
        self.positions, self._sizes = closed[order], lengths(self.first)
        bit = np.zeros(len(game.moves), np.int32)
        bit[self.positions] = np.arange(len(closed)) - self.first[:-1].repeat(self._sizes)
        self.bit = packed(bit)
        self._block_of = self.first[:-1] // _BLOCK
        self._blocks: dict[int, _Block] = {}
        self.work = 0
        """Since it was last reported: roughly in microseconds, but the same on every run."""

    def __missing__(self, observation: int) -> Layout:
        number = self._block_of.item(observation)
        if number not in self._blocks:
            self._blocks[number] = self._block(*self._block_of.searchsorted([number, number + 1]).tolist())
        layout = self[observation] = Layout(self, observation, self._blocks[number])
        self.work += 15
        return layout

    def _block(self, low: int, high: int) -> _Block:
        game, moves, count, sizes = self.game, self.game.moves, high - low, self._sizes[low:high]
        positions, actions = self.positions[self.first[low] : self.first[high]], len(game.arena.actions)
        choices, per_member = spans(moves.first_choice, positions)
        edges, per_choice = spans(moves.first_edge, choices)
        successor, bit = moves.successor[edges], np.asarray(self.bit)
        member, own = bit[positions].repeat(per_member), np.arange(count).repeat(sizes).repeat(per_member)
        slots, slot = distinct(own * actions + moves.action[choices])
        first_slot = offsets(np.bincount(slots // actions, minlength=count))
        column = slot - first_slot[own]

        going = successor != WIN
        keys, field = distinct(
            (slot.repeat(per_choice).astype(np.int64) * len(self._sizes) + self._seen[successor])[going]
        )
        field_slot, following = np.divmod(keys, len(self._sizes))
        first_field = offsets(np.bincount(field_slot, minlength=len(slots)))
        ends = offsets(self._sizes[following])
        bases = ends[first_field[first_slot]]
        offset = ends[:-1] + (lengths(first_slot) - bases[:-1])[(slots // actions)[field_slot]]
        edge_bit = column.repeat(per_choice)
        edge_bit[going] = offset[field] + bit[successor[going]]

        first_cost, first_outcome = offsets(sizes * lengths(first_slot)), offsets(per_choice)
        costs = np.full(first_cost[-1], LACKING)
        nearest = np.minimum.reduceat(game.distances[0][successor], first_outcome[:-1]) if game.at_target else 0
        costs[first_cost[own] + member * lengths(first_slot)[own] + column] = nearest
        self.work += 200 + len(edges) // 6
        return _Block(
            low,
            first_slot.tolist(),
            (slots % actions).tolist(),
            first_field.tolist(),
            list(zip(following.tolist(), offset.tolist(), self._sizes[following].tolist(), strict=True)),
            (lengths(first_slot) + lengths(bases)).tolist(),
            first_outcome[offsets(per_member)],
            member.repeat(per_choice),
            edge_bit,
            first_cost.tolist(),
            costs,
        )


class Layout:
    """Actions go by their *column*, which is their index in `actions`."""

    def __init__(self, layouts: Layouts, observation: int, block: _Block) -> None:
        self._layouts, game, own = layouts, layouts.game, observation - block.low
        low, high = layouts.first[observation : observation + 2].tolist()
        positions, slots = layouts.positions[low:high], range(block.first_slot[own], block.first_slot[own + 1])
        self.members: list[int] = positions.tolist()
        self.full = (1 << high - low) - 1
        self.actions = block.action[slots.start : slots.stop]
        self.fields = [
            [
                Field(seen, at, (1 << size) - 1)
                for seen, at, size in block.fields[block.first_field[s] : block.first_field[s + 1]]
            ]
            for s in slots
        ]
        self._width = block.widths[own]
        self._costs = block.costs[block.first_cost[own] : block.first_cost[own + 1]].reshape(high - low, len(slots))
        having = np.packbits(self._costs.T < LACKING, axis=1, bitorder="little").tobytes()
        step = (high - low + 7) // 8
        self.lacking = [
            self.full ^ int.from_bytes(having[s * step : s * step + step], "little") for s in range(len(slots))
        ]
        self.owing = [bit_set(each[positions]) for each in game.owing]
        """For each index, the members that need a path to that target."""
        self.copies = self.full & -1 << bisect_left(self.members, len(game.arena.moves))
        base = layouts.first.item(block.low)
        self._first_edge = block.first_edge[low - base : high - base + 1].data
        self._all_bits = block.edge_bit.data
        edges = slice(self._first_edge[0], self._first_edge[-1])
        self._edge_member, self._edge_bit = block.edge_member[edges], block.edge_bit[edges]
        self._few = 32 + len(self._edge_bit) // 100
        """Up to this many members, a loop over them beats array operations on all."""
        self._images: list[int | None] = [None] * (high - low)

    def offset(self, column: int, observation: int) -> int:
        fields = self.fields[column]
        return fields[bisect_left(fields, (observation,))].offset

    def _image_of(self, member: int) -> int:
        image = 0
        for bit in self._all_bits[self._first_edge[member] : self._first_edge[member + 1]]:
            image |= 1 << bit
        if self._width <= _CACHED_BITS:
            self._images[member] = image
        return image

    def image(self, mask: int) -> int:
        count = mask.bit_count()
        self._layouts.work += 1 + min(count, self._few) // 3
        if count > self._few:
            return bit_set(flags(self._edge_bit[bit_flags(mask, len(self.members))[self._edge_member]], self._width))
        image, images = 0, self._images
        while mask:
            member = mask.bit_length() - 1
            mask ^= 1 << member
            image |= images[member] or self._image_of(member)
        return image

    def sources(self, image: int, among: int) -> int:
        """Those of the members whose own image meets this one."""
        count = among.bit_count()
        self._layouts.work += 1 + min(count, self._few) // 3
        if count > self._few:
            hit = bit_flags(image, self._width)[self._edge_bit]
            return among & bit_set(flags(self._edge_member[hit], len(self.members)))
        found, images = 0, self._images
        while among:
            member = among.bit_length() - 1
            among ^= 1 << member
            if image & (images[member] or self._image_of(member)):
                found |= 1 << member
        return found

    def costs(self, mask: int) -> list[int]:
        """For each column, the sum of the members' distances to the first target after a lucky step."""
        rows = (
            self._costs[bit_flags(mask, len(self.members))].sum(0)
            if mask & mask - 1
            else self._costs[mask.bit_length() - 1]
        )
        costs: list[int] = rows.tolist()
        return costs
