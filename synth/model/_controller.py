"""Finite-state controllers, in the model's own names. Every list is a uniform random choice."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from synth.base._display import Displayed
from synth.base._errors import SynthError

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

    def run(self, seed: int | None = None) -> Run:
        """Start playing. With a seed, the coin flips repeat."""
        return Run(self, seed)

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """The controller as the data of a JSON controller file."""

    def _head(self) -> dict[str, Any]:
        return {"format": CONTROLLER_FORMAT, "shape": self.shape, "nodes": self.nodes}


@dataclass(frozen=True)
class MealyController(Controller):
    """(node, observation) → choices of (action, next node). One node means memoryless."""

    shape = "mealy"
    nodes: int
    start: int
    rules: Mapping[tuple[int, str], Sequence[tuple[str, int]]]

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
