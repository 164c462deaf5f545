"""The propositional formula for "some controller with k nodes wins", less its reachability conditions.

Variables. A *slot* is a place where the controller picks a next node: (observation, action) for Mealy, (action,
the observation that follows) for Moore.

    at[p, n]         the run can be in position p with the controller in node n; the pair is a *vertex*
    use[slot, n]     node n has some choice in the slot
    go[slot, n, m]   ... and m is one of them
    act[a, n]        Moore only: node n may play a
    start[o, n]      n is the first node (for Moore: after the first observation o)

Clauses. The initial vertices hold. A vertex that holds plays something, plays nothing that the game lacks there,
and makes all its successors hold. In positive mode, layer 0 has none of these: one initial vertex of each group holds.

What is left is that every vertex that holds can reach its targets. `cut` says so for one set of vertices; the
other encodings say so for all at once.

Why no controller is lost. Take a winning controller, drop the rules that never fire, let `at` hold on the reachable
vertices of layer 0 (in positive mode: on one path for each group) and on the promised copies of those in recurrent
classes. Number the pinned nodes first, and the others as the gates, starts and slots first mention them. Every clause
here, and every cut for any set, is then true.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, pairwise, product
from typing import NamedTuple

from synth.arena._game import Game
from synth.arena._mdp import WIN, Row
from synth.arena._routes import Gate

Clause = list[int]
Slot = tuple[int, int]
NOWHERE = -1
"""The observation of `WIN`."""


class Problem(NamedTuple):
    nodes: int
    moore: bool
    pure: bool
    pins: Sequence[Row] = ()
    """Sets of positions: every winning controller has a node that serves each, and no node serves two."""
    ordered: bool = True
    """Break the symmetry between the nodes that are not pinned."""
    gates: Sequence[Gate] = ()
    """Naming the nodes in the order in which they pass these breaks far more symmetry than first use does."""


class Cut(NamedTuple):
    """Vertices of one layer, each as position * nodes + node, that must be left to reach one of its targets."""

    target: int
    vertices: Sequence[int]


class Encoding:
    def __init__(self, game: Game, problem: Problem) -> None:
        self.game, self.problem = game, problem
        k = self.nodes = problem.nodes
        self.variables = len(game.moves) * k
        """So far. Vertex v is the variable v + 1."""
        self.use: dict[Slot, int] = {}
        self.go: dict[Slot, int] = {}
        self.branches: dict[int, list[tuple[int, Row]]] = {}
        """For each position, (go[slot, 0, 0], the successors that the slot decides on)."""
        self.members: dict[Slot, list[int]] = {}
        for position in game.positions:
            own = self.branches[position] = []
            for slot, row in self._split(position):
                if slot not in self.use:
                    self.use[slot] = self.fresh(k)
                    self.go[slot] = self.fresh(k * k) if k > 1 else self.use[slot]
                    self.members[slot] = []
                self.members[slot].append(position)
                own.append((self.go[slot], row))
        self.act = {action: self.fresh(k) for action in sorted({slot[0] for slot in self.use} if problem.moore else ())}
        firsts = dict.fromkeys(map(self.first_key, game.initial))
        self.start = {key: self.fresh(k) for key in firsts}

    def fresh(self, count: int = 1) -> int:
        self.variables += count
        return self.variables - count + 1

    def first_key(self, position: int) -> int:
        return self.game.observation[position] if self.problem.moore else NOWHERE

    def _split(self, position: int) -> list[tuple[Slot, Row]]:
        observation, moves = self.game.observation, self.game.moves[position]
        if not self.problem.moore:
            return [((observation[position], action), row) for action, row in moves.items()]
        parts: dict[Slot, list[int]] = {}
        for action, row in moves.items():
            for successor in row:
                parts.setdefault((action, observation[successor]), []).append(successor)
        return [(slot, tuple(part)) for slot, part in parts.items()]

    def clauses(self) -> Iterator[Clause]:
        """Call once, and before any cut: it takes fresh variables."""
        barred = self._barred()
        yield from self._controller_clauses(barred)
        yield from self._initial_clauses()
        yield from self._play_clauses()
        yield from self._closure_clauses(barred)
        yield from self._hint_clauses()

    def _at_most_one(self, literals: Sequence[int]) -> Iterator[Clause]:
        if len(literals) <= 10:
            yield from ([-one, -other] for one, other in combinations(literals, 2))
            return
        earlier = literals[0]
        for literal in literals[1:]:
            so_far = self.fresh()
            yield from ([-earlier, -literal], [-earlier, so_far], [-literal, so_far])
            earlier = so_far

    def _offers(self) -> dict[int, dict[int, int]]:
        """For each observation, the variable (at node 0) that plays each action."""
        if self.problem.moore:
            return {self.game.observation[position]: self.act for position in self.game.positions}
        offers: dict[int, dict[int, int]] = {}
        for (observation, action), variable in self.use.items():
            offers.setdefault(observation, {})[action] = variable
        return offers

    def _controller_clauses(self, barred: set[int]) -> Iterator[Clause]:
        k, pure = self.nodes, self.problem.pure
        for slot, use in self.use.items():
            for node in range(k):
                if self.problem.moore:
                    yield [-use - node, self.act[slot[0]] + node]
                if k > 1:
                    choices = range(self.go[slot] + node * k, self.go[slot] + node * k + k)
                    allowed = [choice for choice in choices if choice not in barred]
                    yield [-use - node, *allowed]
                    yield from ([-choice] if choice in barred else [-choice, use + node] for choice in choices)
                    yield from self._at_most_one(allowed) if pure else ()
        if pure:
            for offer in [self.act] if self.problem.moore else self._offers().values():
                for node in range(k):
                    yield from self._at_most_one([variable + node for variable in offer.values()])
        for start in self.start.values():
            yield list(range(start, start + k))
            yield from self._at_most_one(range(start, start + k))

    def _initial_clauses(self) -> Iterator[Clause]:
        k = self.nodes
        if self.game.hopeless:
            yield []
        elif not self.game.positive:
            for position in self.game.initial:
                start = self.start[self.first_key(position)]
                yield from ([-start - node, position * k + node + 1] for node in range(k))
        else:
            for group in self.game.groups:
                origins = []
                for position in group:
                    for node in range(k):
                        origins.append(origin := self.fresh())
                        yield [-origin, self.start[self.first_key(position)] + node]
                        yield [-origin, position * k + node + 1]
                yield origins

    def _play_clauses(self) -> Iterator[Clause]:
        game, k, offers = self.game, self.nodes, self._offers()
        for position in filter(game.is_closed, game.positions):
            offer, moves = offers[game.observation[position]], game.moves[position]
            legal = [offer[action] for action in moves]
            illegal = [variable for action, variable in offer.items() if action not in moves]
            slots = [slot for slot, _ in self._split(position)] if self.problem.moore else ()
            for node in range(k):
                absent = -(position * k + node + 1)
                yield [absent, *[variable + node for variable in legal]]
                for variable in illegal:
                    yield [absent, -variable - node]
                for slot in slots:
                    yield [absent, -self.act[slot[0]] - node, self.use[slot] + node]

    def _closure_clauses(self, barred: set[int]) -> Iterator[Clause]:
        """Wide rows go through one variable for each (row, node), which all who lead there share."""
        k = self.nodes
        relays: dict[Row, int] = {}
        for position in filter(self.game.is_closed, self.game.positions):
            for go, row in self.branches[position]:
                row = row[1:] if row[0] == WIN else row
                if len(row) > (1 if k > 1 else 4):
                    if row not in relays:
                        relay = relays[row] = self.fresh(k)
                        yield from ([-relay - node, each * k + node + 1] for each in row for node in range(k))
                    heads = [relays[row]]
                else:
                    heads = [each * k + 1 for each in row]
                for head in heads:
                    for node in range(k):
                        absent, first = -(position * k + node + 1), go + node * k
                        for following in range(k):
                            if first + following not in barred:
                                yield [absent, -first - following, head + following]

    def _barred(self) -> set[int]:
        """The choices that would lead one pinned set to the node of another."""
        k, pins = self.nodes, self.problem.pins
        barred: set[int] = set()
        if len(pins) < 2:
            return barred
        sets = [frozenset(pin) for pin in pins]
        for node, pin in enumerate(pins):
            arrivals: dict[int, set[int]] = {}
            for position in pin:
                for go, row in self.branches[position]:
                    arrivals.setdefault(go, set()).update(row)
            for go, arriving in arrivals.items():
                for carried in [index for index, each in enumerate(sets) if each <= arriving][:2]:
                    barred.update(go + node * k + other for other in range(len(pins)) if other != carried)
        return barred

    def _hint_clauses(self) -> Iterator[Clause]:
        """Clauses that some winning controller satisfies, if any does."""
        k, pins = self.nodes, self.problem.pins
        for node, pin in enumerate(pins):
            yield from ([position * k + node + 1] for position in pin)
        passages = [(self.fresh(k), self.fresh(k)) for _ in self.problem.gates]
        for gate, passage in zip(self.problem.gates, passages, strict=True):
            yield from self._gate_clauses(gate, *passage)
        if self.problem.ordered and k - len(pins) > 1:
            yield from self._ordering_clauses([*chain.from_iterable(passages), *self.start.values()])

    def _gate_clauses(self, gate: Gate, source: int, target: int) -> Iterator[Clause]:
        """One node from each of the two blocks of variables: those between which the gate is passed."""
        k, side = self.nodes, 0 if self.problem.moore else 1
        ways = {self.fresh(): (p, slot) for p, action in gate for slot, _ in self._split(p) if slot[side] == action}
        for block in (range(source, source + k), range(target, target + k)):
            yield list(block)
            yield from self._at_most_one(block)
        yield list(ways)
        for (way, (position, slot)), node in product(ways.items(), range(k)):
            yield [-way, -source - node, position * k + node + 1]
            yield from ([-way, -source - node, -target - m, self.go[slot] + node * k + m] for m in range(k))

    def _ordering_clauses(self, blocks: Iterable[int]) -> Iterator[Clause]:
        """Read the blocks, then the slots of node 0, of node 1, ...: no node is mentioned before the one below it."""
        k, free = self.nodes, range(len(self.problem.pins), self.nodes)
        mentioned: dict[int, int] = {}

        def read(first: int, single: bool) -> Iterator[Clause]:
            before = dict(mentioned)
            for node in free:
                mentioned[node] = self.fresh()
                yield [-mentioned[node], first + node, *([before[node]] if before else [])]
            for lower, node in pairwise(free):
                yield [-first - node, *([mentioned[lower]] if not single else [before[lower]] if before else [])]

        for block in blocks:
            yield from read(block, True)
        for node in range(k):
            if node in free and mentioned:
                yield from ([-(position * k + node + 1), mentioned[node]] for position in self.game.positions)
            for slot, go in self.go.items():
                yield [-self.use[slot] - node, *[position * k + node + 1 for position in self.members[slot]]]
                yield from read(go + node * k, self.problem.pure)

    def duties(self) -> Iterator[tuple[int, int, bool]]:
        """Each (target index, vertex), and whether the vertex is at that target."""
        game, k = self.game, self.nodes
        for position in game.positions:
            for index, target in enumerate(game.targets[game.layer[position]]):
                yield from ((index, position * k + node, position in target) for node in range(k))

    def choices(self, vertex: int) -> Iterator[tuple[int, int, Row]]:
        """Each (variable, next node, successors) at a vertex."""
        k = self.nodes
        position, node = divmod(vertex, k)
        for go, row in self.branches[position]:
            for following in range(k):
                yield go + node * k + following, following, row

    def promised(self, vertex: int) -> list[int]:
        """The variables of its promised copies."""
        position, node = divmod(vertex, self.nodes)
        return [copy * self.nodes + node + 1 for copy in self.game.promises.get(position, ())]

    def cut(self, cut: Cut) -> Iterator[Clause]:
        """If a vertex of the set holds, then one that holds is promised or has a choice that leaves the set."""
        k, inside = self.nodes, set(cut.vertices)
        closed = self.game.is_closed(cut.vertices[0] // k)
        exits: dict[tuple[int, ...], list[int]] = {}
        ways = []
        for vertex in cut.vertices:
            ways += self.promised(vertex)
            for choice, following, row in self.choices(vertex):
                for position in row:
                    if (successor := position * k + following) not in inside:
                        if closed or position == WIN:
                            exits.setdefault((choice,), []).append(vertex + 1)
                            break
                        exits.setdefault((choice, successor + 1), []).append(vertex + 1)
        for needs, sources in exits.items():
            if len(inside) == 1 and len(needs) == 1:
                ways.append(needs[0])
                continue
            ways.append(way := self.fresh())
            yield from ([-way, each] for each in needs)
            yield [-way, *sources]
        if len(inside) == 1:
            yield [-cut.vertices[0] - 1, *ways]
        else:
            entered = self.fresh()
            yield from ([-vertex - 1, entered] for vertex in cut.vertices)
            yield [-entered, *ways]

    def with_cuts(self, cuts: Iterable[Cut]) -> Iterator[Clause]:
        yield from self.clauses()
        for cut in cuts:
            yield from self.cut(cut)
