"""Which parts of a conjunction a counterexample breaks. Each part's own automaton reads it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from synth.base._errors import InputError
from synth.base._graphs import components, reachable
from synth.checking._chain import Chain
from synth.model.logic._automaton import LOST
from synth.model.logic._objective import Objective
from synth.model.logic._parts import parts_of

_Point = tuple[int, int, int]
"""A vertex of the chain, and the state and the marks of a part's automaton."""


def failed_parts(chain: Chain, run: Sequence[int], following: Mapping[int, Sequence[int]]) -> list[str]:
    """`following` has the successors in the recurrent class that the run enters, if it enters one."""
    with suppress(InputError):  # a part's automaton may pass a limit that the whole one keeps
        return [
            text for text, part in parts_of(chain.question.objective).items() if _fails(chain, part, run, following)
        ]
    return []


def _fails(chain: Chain, part: Objective, run: Sequence[int], following: Mapping[int, Sequence[int]]) -> bool:
    def enter(memory: int, number: int) -> _Point:
        return (number, *part.enter(memory, *chain.vertex(number)[:3])) if memory >= 0 else (number, memory, 0)

    point = (run[0], part.automaton.start, 0)
    for number in run:
        point = enter(point[1], number)
    if point[1] < 0 or not following:
        return point[1] == LOST
    graph: dict[_Point, list[_Point]] = {}
    reachable([point], lambda each: graph.setdefault(each, [enter(each[1], number) for number in following[each[0]]]))
    for members in map(set, components(graph)):
        if all(members.issuperset(graph[each]) for each in members):
            memory, marks = next(iter(members))[1], 0
            for each in members:
                marks |= each[2]
            if memory == LOST or (memory >= 0 and not part.accepts(marks)):
                return True
    return False
