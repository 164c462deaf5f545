"""Every controller of one shape and size on a course, as a table of weights by rule and move.

Each *vertex* obeys one rule, and each move there leads to a *lottery* over vertices. A Mealy vertex is a state with a
node. A Moore controller also has a vertex between two steps, at which it picks the next node. Both have one before the
first step.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from copy import copy
from functools import cached_property

import numpy as np

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE
from synth.base._arrays import Flags, Floats, Ints, distinct, flags, lengths, offsets, owners
from synth.checking.linear._system import sums
from synth.model._controller import Controller, MealyController, MooreController
from synth.search.tuning._course import SINKS, Course, paired

DOOM = 0
"""The lottery of a move that a vertex lacks."""


class Product(ABC):
    rule: Ints
    """Of each vertex. The sinks have rule 0, which has no move."""
    lottery: Ints
    """By vertex and move."""
    _by_node: Ints
    """The rules, with a column for each node."""
    _first_update: int
    """From this rule on, a move modulo the number of nodes is the next node."""

    def __init__(self, course: Course, arena: Arena, nodes: int) -> None:
        self.course, self.arena, self.nodes = course, arena, nodes
        self._sights, self._sight = distinct(course.observation[SINKS:])
        self._firsts, first = distinct(course.starts)
        self._fans, self._targets, self._chances = [np.ones(1, np.int64)], [np.array([LOSE])], [np.ones(1)]
        rules, tables, waiting = self._build()
        width = max(table.shape[1] for table in tables)
        self.rule = np.concatenate([np.zeros(SINKS, np.int64), *rules])
        tables = [np.zeros((SINKS, 0), np.int64), *tables]
        self.lottery = np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])
        self.size, self.rules = len(self.rule), int(self.rule.max()) + 1
        self.state = np.concatenate([np.arange(SINKS), np.arange(SINKS, course.size).repeat(nodes), waiting])
        self.timed = np.arange(self.size) < self.size - len(waiting)
        """Whether a vertex takes a step."""
        self.cost = course.cost[self.state] * self.timed
        self.starts = self.size - len(self._firsts) + first
        self.first_edge = offsets(np.concatenate(self._fans))
        self.target, self.chance = np.concatenate(self._targets), np.concatenate(self._chances)
        self.drawn = owners(self.first_edge).astype(np.int64)
        self._cells = (self.rule[:, None] * width + np.arange(width)).ravel()

    @staticmethod
    @abstractmethod
    def cells(course: Course, arena: Arena, nodes: int) -> int:
        """About how many numbers the product would hold."""

    @abstractmethod
    def _build(self) -> tuple[list[Ints], list[Ints], Ints]:
        """In blocks, the rules and the lotteries of the vertices; and the states of those that take no step."""

    @abstractmethod
    def _cells_of(
        self, controller: Controller, actions: dict[str, int], sights: dict[str, int]
    ) -> Iterator[tuple[int, int]]:
        """The rule and the move of each of the controller's choices."""

    @abstractmethod
    def _controller(self, chosen: dict[int, list[int]], number: dict[int, int]) -> Controller:
        """From the moves of the rules that fire, and the new numbers of the nodes that are used."""

    def _add(self, fans: Ints, targets: Ints, chances: Floats) -> Ints:
        """From the edges of some lotteries, for each node in turn. Returns their numbers, by lottery and node."""
        first = sum(map(len, self._fans))
        self._fans.append(np.tile(fans, self.nodes))
        self._targets.append(targets.ravel())
        self._chances.append(np.tile(chances, self.nodes))
        return first + np.arange(len(fans))[:, None] + len(fans) * np.arange(self.nodes)

    def _with_each_node(self, states: Ints) -> Ints:
        return paired(states[None, :], np.arange(self.nodes)[:, None], self.nodes)

    def _entering(self, states: Ints) -> Ints:
        """The lotteries that enter these states for sure, in each node."""
        return self._add(np.ones(len(states), np.int64), self._with_each_node(states), np.ones(len(states)))

    def by_rule(self, table: Floats) -> Floats:
        """The sums, over the vertices of each rule, of a table by vertex and move."""
        width = self.lottery.shape[1]
        return (
            np.bincount(self._cells, table.ravel(), self.rules * width)
            .reshape(self.rules, width)
            .astype(float, copy=False)
        )

    def prospects(self, values: Floats) -> Floats:
        """By vertex and move, the mean of the values of the vertices that follow."""
        return sums(self.drawn, self.chance * values[self.target], len(self.first_edge) - 1)[self.lottery]

    @cached_property
    def legal(self) -> Flags:
        """By rule and move, whether some vertex has the move."""
        return self.by_rule(np.not_equal(self.lottery, DOOM).astype(float)) > 0

    def weights(self, controller: Controller) -> Ints:
        """A rule that the controller lacks gets its first move."""
        actions = {name: index for index, name in enumerate(self.arena.actions)}
        sights = {self.arena.observations[seen]: index for index, seen in enumerate(self._sights.tolist())}
        weights = np.zeros(self.legal.shape, np.int64)
        for rule, move in self._cells_of(controller, actions, sights):
            if rule < self.rules:
                weights[rule, move] += 1
        empty = np.flatnonzero(weights.sum(axis=1) == 0)[1:]
        weights[empty, self.legal[empty].argmax(axis=1)] = 1
        return weights

    def controller(self, weights: Ints, reached: Ints) -> Controller:
        """With only the rules and the nodes of these vertices."""
        fired = flags(self.rule[reached[self.state[reached] >= SINKS]], self.rules)
        weights = weights * (self.legal & fired[:, None])
        weights //= np.maximum(np.gcd.reduce(weights, axis=1), 1)[:, None]
        chosen: dict[int, list[int]] = {}
        for rule, move, weight in zip(
            *(each.tolist() for each in (*weights.nonzero(), weights[weights > 0])), strict=True
        ):
            chosen.setdefault(rule, []).extend([move] * weight)
        used = flags(self.node_of(reached), self.nodes).nonzero()[0].tolist() or [0]
        return self._controller(chosen, {node: index for index, node in enumerate(used)})

    @cached_property
    def flattened(self) -> Product:
        """With the outcomes of each lottery equally likely. The same controllers win, but nothing is rare."""
        flat = copy(self)
        flat.chance = 1 / lengths(self.first_edge).astype(np.float64)[self.drawn]
        return flat

    def node_of(self, vertices: Ints) -> Ints:
        """Of those that take a step."""
        return (vertices[self.timed[vertices]] - SINKS) % self.nodes

    def with_twin(self, weights: Ints, node: int, twin: int, rules: Flags) -> Ints:
        """The twin becomes a copy of the node. Of the moves into either, those of these rules lead to the twin."""
        weights = weights.copy()
        weights[self._by_node[:, twin]] = weights[self._by_node[:, node]]
        moves = np.arange(weights.shape[1] // self.nodes) * self.nodes
        picking, rules = weights[self._first_update :], rules[self._first_update :, None]
        both = picking[:, moves + node] + picking[:, moves + twin]
        picking[:, moves + node], picking[:, moves + twin] = both * ~rules, both * rules
        return weights

    @cached_property
    def single(self) -> Flags:
        """The rules that cannot flip a coin in any controller: those of the start."""
        return flags(self.rule[self.starts], self.rules)

    def _name(self, sight: int) -> str:
        return self.arena.observations[self._sights.item(sight)]


class MealyProduct(Product):
    """Rule 1 picks the first node, and the others are by observation and node. Moves are by action and next node,
    where the actions are numbered within their observation."""

    @staticmethod
    def cells(course: Course, arena: Arena, nodes: int) -> int:
        return (course.size * int(lengths(course.first_choice).max()) * nodes + len(course.successor)) * nodes

    def _build(self) -> tuple[list[Ints], list[Ints], Ints]:
        course, nodes, count = self.course, self.nodes, len(self.arena.actions)
        owner = course.owner - SINKS
        slots, slot = distinct(self._sight[owner].astype(np.int64) * count + course.action)
        first = offsets(np.bincount(slots // count, minlength=len(self._sights)))
        self._first_slot, self._actions = first.tolist(), (slots % count).tolist()
        table = np.zeros((course.size - SINKS, lengths(first).max(initial=1), nodes), np.int64)
        lotteries = self._add(lengths(course.first_edge), self._with_each_node(course.successor), course.probability)
        table[owner, slot - first[self._sight[owner]]] = lotteries
        rules = (2 + self._sight[:, None] * nodes + np.arange(nodes)).ravel()
        self._by_node, self._first_update = 2 + np.arange(len(self._sights) * nodes).reshape(-1, nodes), 1
        steps = table.reshape(len(table), table.shape[1] * nodes).repeat(nodes, axis=0)
        return [rules, np.ones(len(self._firsts), np.int64)], [steps, self._entering(self._firsts)], self._firsts

    def _cells_of(
        self, controller: Controller, actions: dict[str, int], sights: dict[str, int]
    ) -> Iterator[tuple[int, int]]:
        assert isinstance(controller, MealyController)
        yield 1, controller.start
        for (node, seen), moves in controller.rules.items():
            if (sight := sights.get(seen)) is not None:
                offered = self._actions[self._first_slot[sight] : self._first_slot[sight + 1]]
                for action, following in moves:
                    if actions[action] in offered:
                        yield 2 + sight * self.nodes + node, offered.index(actions[action]) * self.nodes + following

    def _controller(self, chosen: dict[int, list[int]], number: dict[int, int]) -> Controller:
        start, rules = number.get(chosen.pop(1, [0])[0], 0), {}
        for rule in sorted(chosen, key=lambda rule: (rule - 2) % self.nodes):
            sight, node = divmod(rule - 2, self.nodes)
            rules[number[node], self._name(sight)] = tuple(
                (
                    self.arena.actions[self._actions[self._first_slot[sight] + move // self.nodes]],
                    number.get(move % self.nodes, 0),
                )
                for move in chosen[rule]
            )
        return MealyController(len(number), start, rules)


class MooreProduct(Product):
    """The rules: by node, its action; by action, observation and node, the next node; by observation, the first."""

    @staticmethod
    def cells(course: Course, arena: Arena, nodes: int) -> int:
        arrivals = min(len(course.successor), course.size * len(arena.actions))
        return ((course.size + arrivals) * max(len(arena.actions), nodes) + len(course.successor)) * nodes

    def _build(self) -> tuple[list[Ints], list[Ints], Ints]:
        course, nodes, each = self.course, self.nodes, np.arange(self.nodes)
        going, played = course.successor >= SINKS, course.action.repeat(lengths(course.first_edge)).astype(np.int64)
        arrivals, arrival = distinct(played[going] * course.size + course.successor[going])
        action, state = np.divmod(arrivals, course.size)
        self._slots, slot = distinct(action * len(self._sights) + self._sight[state - SINKS])
        beyond = course.successor.astype(np.int64)
        beyond[going] = course.size + arrival
        table = np.zeros((course.size - SINKS, nodes, len(self.arena.actions)), np.int64)
        lotteries = self._add(lengths(course.first_edge), self._with_each_node(beyond), course.probability)
        table[course.owner - SINKS, :, course.action] = lotteries
        self._openings = 1 + nodes + len(self._slots) * nodes
        self._by_node, self._first_update = np.arange(1, self._openings).reshape(-1, nodes), 1 + nodes
        first_sights = np.append([len(self._sights)] * SINKS, self._sight)[self._firsts]
        rules = [
            np.tile(1 + each, len(table)),
            (1 + nodes + slot[:, None] * nodes + each).ravel(),
            self._openings + first_sights,
        ]
        entering = self._entering(np.arange(course.size))
        tables = [table.reshape(-1, table.shape[2]), entering[state].repeat(nodes, axis=0), entering[self._firsts]]
        return rules, tables, np.append(state.repeat(nodes), self._firsts)

    def _cells_of(
        self, controller: Controller, actions: dict[str, int], sights: dict[str, int]
    ) -> Iterator[tuple[int, int]]:
        assert isinstance(controller, MooreController)
        slots = {divmod(key, len(self._sights)): index for index, key in enumerate(self._slots.tolist())}
        yield from ((1 + node, actions[action]) for node, own in enumerate(controller.actions) for action in own)
        yield from ((self._openings + sights[seen], node) for seen, node in controller.start.items() if seen in sights)
        for (node, action, seen), nodes in controller.rules.items():
            if (slot := slots.get((actions[action], sights.get(seen, -1)))) is not None:
                yield from ((1 + (slot + 1) * self.nodes + node, following) for following in nodes)

    def _controller(self, chosen: dict[int, list[int]], number: dict[int, int]) -> Controller:
        names, start, rules = self.arena.actions, {}, {}
        for rule, moves in sorted(chosen.items(), key=lambda each: (each[0] - 1) % self.nodes):
            if rule >= self._openings:
                start[self._name(rule - self._openings)] = number[moves[0]]
            elif rule > self.nodes:
                slot, node = divmod(rule - 1 - self.nodes, self.nodes)
                action, sight = divmod(self._slots.item(slot), len(self._sights))
                rules[number[node], names[action], self._name(sight)] = tuple(number[move] for move in moves)
        actions = tuple(tuple(names[move] for move in chosen.get(1 + node, [0])) for node in number)
        return MooreController(len(number), start, actions, rules)
