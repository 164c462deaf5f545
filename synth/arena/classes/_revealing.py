"""Strongly and weakly revealing POMDPs (Belly, Fijalkow, Gimbert, Horn, Pérez and Vandenhove 2025).

The definitions put signals on edges, so arena states that differ only in their last observation are joined again.
Entering a sink counts as a revelation: seeing it could change nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from synth.arena._arena import Arena, Case, compile_arena
from synth.arena._mdp import LOSE, WIN
from synth.base._clock import Clock
from synth.base._graphs import Numbering, reachable
from synth.base._limits import Limits
from synth.model._model import Model, is_family
from synth.model._question import ask

Support = frozenset[int]


@dataclass(frozen=True)
class Signalled:
    """`edges[state][action][signal]` holds the successors. The sinks are states, and have the signals -1 and -2."""

    edges: list[dict[int, dict[int, Support]]]
    initial: dict[int, Support]
    mdp: Arena
    """The underlying MDP, with the objective."""

    def after(self, support: Iterable[int], action: int) -> dict[int, Support]:
        """Members that lack the action drop out."""
        outcomes: dict[int, Support] = {}
        for state in support:
            for signal, successors in self.edges[state].get(action, {}).items():
                outcomes[signal] = outcomes[signal] | successors if signal in outcomes else successors
        return outcomes

    def actions(self, support: Iterable[int]) -> list[int]:
        return sorted({action for state in support for action in self.edges[state]})


def signalled(arena: Arena) -> Signalled:
    joined: Numbering[object] = Numbering([WIN, LOSE])
    number = [WIN, LOSE]
    for state in arena.states:
        if arena.compiled:  # states that share their moves and marks behave alike in everything but what is seen
            environment, own, _, memory, marks = arena.origins[state]
            number.append(joined[environment, own, memory, marks, *arena.moves[state].items()])
        else:
            number.append(joined[state])

    def renumbered(members: Iterable[int]) -> Support:
        return frozenset(number[state] for state in members)

    def by_signal(row: Iterable[int]) -> dict[int, Support]:
        return {signal: renumbered(part) for signal, part in arena.split(row, sinks=True).items()}

    chosen = {own: state for state, own in enumerate(number)}
    states = [chosen[own] for own in range(len(joined))]
    edges = [{action: by_signal(row) for action, row in arena.moves[state].items()} for state in states]

    mdp = Arena.of(
        moves=[{action: tuple(renumbered(row)) for action, row in arena.moves[state].items()} for state in states],
        observation=range(len(states)),
        cases=[Case(renumbered(inside), tuple(map(renumbered, targets))) for inside, targets in arena.cases],
        groups=[tuple(renumbered(group)) for group in arena.groups],
        actions=arena.actions,
        observations=(),
    )
    return Signalled(edges, by_signal(arena.initial), mdp)


def is_strongly_revealing(pomdp: Signalled) -> bool:
    """Definition 2: every transition can happen with a signal that, after its action, means only its successor."""
    meanings: dict[tuple[int, int], set[int]] = {}
    for actions in pomdp.edges:
        for action, outcomes in actions.items():
            for signal, successors in outcomes.items():
                meanings.setdefault((action, signal), set()).update(successors)
    return all(
        frozenset().union(*outcomes.values())
        == frozenset().union(*(each for signal, each in outcomes.items() if len(meanings[action, signal]) == 1))
        for actions in pomdp.edges
        for action, outcomes in actions.items()
    )


def is_weakly_revealing(pomdp: Signalled, clock: Clock) -> bool:
    """Definition 1: under every strategy, the belief support is a single state infinitely often, almost surely.

    It fails exactly if, from some state in a reachable support, revelations can be avoided surely. That is a safety
    game on pairs: the states that can follow from that one state, and the whole support.
    """

    def supports_after(support: Support) -> Iterator[Support]:
        clock.check()
        for action in pomdp.actions(support):
            yield from pomdp.after(support, action).values()

    supports = reachable(pomdp.initial.values(), supports_after)
    pairs = Numbering((frozenset([state]), support) for support in supports if len(support) > 1 for state in support)
    options: list[int] = []
    users: dict[int, list[tuple[int, int]]] = {}
    for number, (part, support) in enumerate(pairs.keys_in_order):
        clock.check()
        options.append(0)
        for action in pomdp.actions(part):
            whole, own = pomdp.after(support, action), pomdp.after(part, action)
            if all(action in pomdp.edges[state] for state in part) and all(len(whole[signal]) > 1 for signal in own):
                options[-1] += 1
                for signal, successors in own.items():
                    users.setdefault(pairs[successors, whole[signal]], []).append((number, action))
    revealed = [number for number, count in enumerate(options) if not count]
    spoilt = set()
    for number in revealed:
        for user in users.get(number, ()):
            if user not in spoilt:
                spoilt.add(user)
                options[user[0]] -= 1
                if not options[user[0]]:
                    revealed.append(user[0])
    return len(revealed) == len(options)


def model_signals(model: Model, everywhere: bool, limits: Limits, clock: Clock) -> Signalled:
    """The model under no objective; `everywhere` takes in the states that cannot be reached."""
    environments = [
        replace(
            each, initial={**dict.fromkeys((s for s, rows in enumerate(each.transitions) if rows), 1.0), **each.initial}
        )
        if everywhere and not is_family(model)
        else each
        for each in model.environments
    ]
    undecided = replace(model, environments=environments, priorities=[0] * len(model.states))
    return signalled(compile_arena(ask(undecided, "parity", limits=limits), clock))
