"""Finite-state controllers, in the model's own names. Every list is a uniform random choice."""

from __future__ import annotations

import operator
import random
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from synth.base._arguments import checked
from synth.base._display import Displayed
from synth.base._errors import InputError, SynthError, SynthWarning, plural

CONTROLLER_FORMAT = "synth-controller/1"


class NoRuleError(SynthError):
    """A running controller met an observation for which it has no rule."""


class Controller(Displayed, ABC):
    """Either shape, behind one cycle: `_begin` once, then `_moves` and `_update` for each step."""

    shape: ClassVar[Literal["mealy", "moore"]]
    nodes: int

    @property
    @abstractmethod
    def pure(self) -> bool:
        """Whether it never flips a coin."""

    @abstractmethod
    def _begin(self, observation: str) -> int | None:
        """The first node."""

    @abstractmethod
    def _moves(self, node: int, observation: str) -> Sequence[tuple[str, int]]:
        """The choices of an action, and of the node in which to wait for its outcome."""

    @abstractmethod
    def _update(self, node: int, action: str, observation: str) -> Sequence[int]:
        """The choices of a node once the outcome is seen."""

    @checked
    def run(self, seed: int | None = None) -> Run:
        """Start playing. With a seed, the coin flips repeat."""
        return Run(self, seed)

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """The controller as the data of a JSON controller file."""

    def _nodes_needed(self, named: Iterable[int]) -> int:
        """How many nodes it takes to have all of these."""
        try:
            nodes = set(map(operator.index, {self.nodes - 1, *named}))
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"these are not the nodes and rules of a {type(self).__name__}: {error}") from None
        if min(nodes) < 0:
            raise InputError("a controller has at least one node, and its nodes are numbered from 0")
        return max(nodes) + 1

    def _grow_to(self, needed: int) -> None:
        """Rules that name more nodes than are declared can be played, but the size must tell the truth."""
        if needed > self.nodes:
            cause = f"the controller declares {plural(self.nodes, 'node')} but names node {needed - 1}"
            warnings.warn(f"{cause}, so it counts as having {needed}", SynthWarning, stacklevel=4)
            object.__setattr__(self, "nodes", needed)

    def _head(self) -> dict[str, Any]:
        return {"format": CONTROLLER_FORMAT, "shape": self.shape, "nodes": self.nodes}


@dataclass(frozen=True)
class MealyController(Controller):
    """(node, observation) → choices of (action, next node). One node means memoryless."""

    shape = "mealy"
    nodes: int
    start: int
    rules: Mapping[tuple[int, str], Sequence[tuple[str, int]]]

    def __post_init__(self) -> None:
        self._grow_to(self._nodes_needed(self._named()))

    def _named(self) -> Iterator[int]:
        yield self.start
        yield from {node for node, _ in self.rules}
        yield from {node for moves in self.rules.values() for _, node in moves}

    @property
    def pure(self) -> bool:
        return all(len(set(moves)) <= 1 for moves in self.rules.values())

    def _begin(self, observation: str) -> int | None:
        return self.start

    def _moves(self, node: int, observation: str) -> Sequence[tuple[str, int]]:
        return self.rules.get((node, observation), ())

    def _update(self, node: int, action: str, observation: str) -> Sequence[int]:
        return (node,)

    def to_json(self) -> dict[str, Any]:
        rules = [
            {"node": node, "observation": observation, "moves": [list(move) for move in moves]}
            for (node, observation), moves in self.rules.items()
        ]
        return {**self._head(), "start": self.start, "rules": rules}


@dataclass(frozen=True)
class MooreController(Controller):
    """node → choices of action; (node, action, the observation that follows) → choices of next node."""

    shape = "moore"
    nodes: int
    start: Mapping[str, int]
    actions: Sequence[Sequence[str]]
    rules: Mapping[tuple[int, str, str], Sequence[int]]

    def __post_init__(self) -> None:
        needed = self._nodes_needed(self._named())
        if needed > len(self.actions):
            raise InputError(f"the controller has a node {needed - 1}, but no list of actions for it")
        self._grow_to(needed)

    def _named(self) -> Iterator[int]:
        yield len(self.actions) - 1
        yield from self.start.values()
        yield from {node for node, _, _ in self.rules}
        yield from {node for nodes in self.rules.values() for node in nodes}

    @property
    def pure(self) -> bool:
        return all(len(set(choices)) <= 1 for choices in (*self.actions, *self.rules.values()))

    def _begin(self, observation: str) -> int | None:
        return self.start.get(observation)

    def _moves(self, node: int, observation: str) -> Sequence[tuple[str, int]]:
        return [(action, node) for action in self.actions[node]]

    def _update(self, node: int, action: str, observation: str) -> Sequence[int]:
        return self.rules.get((node, action, observation), ())

    def to_json(self) -> dict[str, Any]:
        rules = [
            {"node": node, "action": action, "observation": observation, "next": list(nodes)}
            for (node, action, observation), nodes in self.rules.items()
        ]
        return {**self._head(), "start": dict(self.start), "actions": list(map(list, self.actions)), "rules": rules}


class Coin:
    """SplitMix64: short enough to repeat in exported Python and C, which then flip the same coins."""

    _WORD = (1 << 64) - 1

    def __init__(self, seed: int) -> None:
        self._state = seed & self._WORD

    def below(self, count: int) -> int:
        """A choice of one consumes nothing."""
        if count == 1:
            return 0
        value = self._state = (self._state + 0x9E3779B97F4A7C15) & self._WORD
        value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & self._WORD
        value = (value ^ value >> 27) * 0x94D049BB133111EB & self._WORD
        return (value ^ value >> 31) % count


class Run:
    """A controller in play: observation in, action out."""

    def __init__(self, controller: Controller, seed: int | None = None) -> None:
        self._controller = controller
        self._coin = Coin(random.getrandbits(64) if seed is None else seed)
        self._action = ""
        self.node: int | None = None
        """The current node; None before the first step."""

    def step(self, observation: str) -> str:
        """The action for this observation. Raises `NoRuleError`, and stays in its node, if there is none."""
        controller = self._controller
        if not isinstance(observation, Hashable):
            raise InputError(f"an observation is given by its name, not as {observation!r:.60}")
        if self.node is None:
            node = controller._begin(observation)
        else:
            nodes = controller._update(self.node, self._action, observation)
            node = nodes[self._coin.below(len(nodes))] if nodes else None
        moves = () if node is None else controller._moves(node, observation)
        if not moves:
            place = "at the start" if self.node is None else f"in node {self.node}"
            raise NoRuleError(f"the controller has no rule for the observation '{observation}' {place}")
        self._action, self.node = moves[self._coin.below(len(moves))]
        return self._action
