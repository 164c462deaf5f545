"""The projection of a controller (Chatterjee, Chmelík and Tracol 2016, Definitions 3 to 5).

Memories with the same BoolRec and SetRec are joined, and the belief is added. By Lemma 13 the recurrent classes keep
their colours, so the projection of a winning controller wins, and its size is bounded whatever the controller's was.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE, WIN
from synth.arena._plan import Plan, unfold
from synth.base._clock import Clock
from synth.base._graphs import Numbering, components, reachable
from synth.model._controller import Controller

_Memory = tuple[int, int]
"""A node and the observation that it has just seen."""
_Vertex = tuple[int, _Memory]
_NONE = (-1, -1)


def project(arena: Arena, controller: Controller, clock: Clock) -> Plan:
    classes, actions = arena.split(arena.states), {name: action for action, name in enumerate(arena.actions)}

    def choices(memory: _Memory) -> list[tuple[int, int]]:
        moves = controller._moves(memory[0], arena.observations[memory[1]])
        return [(actions.get(action, -1), waiting) for action, waiting in moves]

    def updates(action: int, waiting: int, observation: int) -> list[_Memory]:
        nodes = controller._update(waiting, arena.actions[action], arena.observations[observation])
        return [(node, observation) for node in nodes]

    def successors(state: int, memory: _Memory) -> Iterator[_Vertex]:
        for action, waiting in choices(memory) or [(-1, -1)]:
            for each in arena.moves[state].get(action, (LOSE,)):
                following = [] if each in (WIN, LOSE) else updates(action, waiting, arena.observation[each])
                yield from [(each, m) for m in following] or [(WIN if each == WIN else LOSE, _NONE)]

    graph: dict[_Vertex, list[_Vertex]] = {(WIN, _NONE): [], (LOSE, _NONE): []}

    def explore(memory: _Memory) -> list[_Memory]:
        clock.check()
        own = {(state, memory): list(successors(state, memory)) for state in classes[memory[1]]}
        graph.update(own)
        return [following for edges in own.values() for _, following in edges if following != _NONE]

    beliefs = arena.split(arena.initial)
    firsts = {o: (node, o) for o in beliefs if (node := controller._begin(arena.observations[o])) is not None}
    memories = reachable(firsts.values(), explore)
    recurrence = _recurrence(arena, graph)
    kinds: Numbering[Hashable] = Numbering()
    kind = {m: kinds[m[1], tuple(recurrence[state, m] for state in sorted(classes[m[1]]))] for m in memories}
    joined: dict[int, dict[tuple[int, int], None]] = {}
    for memory in memories:
        joined.setdefault(kind[memory], {}).update(dict.fromkeys(choices(memory)))

    def moves(node: tuple[frozenset[int], int]) -> Iterator[tuple[int, dict[int, tuple[frozenset[int], int]]]]:
        belief, own = node
        for action, waiting in (move for move in joined[own] if move[0] >= 0):
            after = arena.split(each for state in belief for each in arena.moves[state].get(action, ()))
            options = {o: following for o in after if (following := updates(action, waiting, o))}
            for pick in range(max(map(len, options.values()), default=1)):
                yield action, {o: (after[o], kind[each[pick % len(each)]]) for o, each in options.items()}

    return unfold({o: (beliefs[o], kind[memory]) for o, memory in firsts.items()}, moves, clock)


def _recurrence(arena: Arena, graph: dict[_Vertex, list[_Vertex]]) -> dict[_Vertex, tuple[bool, frozenset[Hashable]]]:
    """(BoolRec, SetRec). A state's colour is its set of marks, and each sink has a colour of its own."""
    result: dict[_Vertex, tuple[bool, frozenset[Hashable]]] = {}
    for component in components(graph):
        below = {result[each][1] for vertex in component for each in graph[vertex] if each in result}
        colours = frozenset(-1 - s if s in (WIN, LOSE) else arena.origins[s].marks for s, _ in component)
        value = (False, frozenset().union(*below)) if below else (True, frozenset([colours]))
        result.update(dict.fromkeys(component, value))
    return result
