"""Translates what the search found into the verifier's numbering."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any

from synth.arena._arena import Arena, Case
from synth.arena._game import build_game
from synth.base._clock import Clock
from synth.base._errors import InternalError
from synth.base._graphs import Numbering
from synth.base._steps import finish
from synth.checking.plain import _arena as plain_arena
from synth.checking.plain import _game as plain
from synth.checking.plain._formula import Cut, Problem
from synth.checking.plain._idling import without_idling
from synth.checking.plain._priorities import optimistic_arena
from synth.explicit._conflicts import Clique
from synth.explicit._promises import PromiseSearch
from synth.model._question import Question
from synth.search._board import Board

Data = dict[str, Any]


class Evidence:
    def __init__(self, question: Question, search: PromiseSearch, arena: plain_arena.Arena | None = None) -> None:
        """`arena` is the plain one that the search's was made from, with the same numbering."""
        self.question, self.search, self._arena = question, search, arena

    @cached_property
    def game(self) -> plain.Game:
        return plain.build_game(self._arena or plain_arena.build_arena(self.question), self.question.positive)

    @cached_property
    def position(self) -> Callable[[int], int]:
        """The verifier's number for a position of the search."""
        theirs, ours = self.search.game, self.game
        states: dict[tuple[int, ...], int] = {origin: state for state, origin in enumerate(ours.arena.origins)}
        positions = {(ours.state[position], ours.layer[position]): position for position in ours.positions}

        def translate(position: int) -> int:
            if position == plain_arena.WIN:  # stands in for the member of an entry that needs none
                return position
            state = int(theirs.state[position])
            try:
                return positions[states[theirs.arena.origins[state]] if states else state, int(theirs.layer[position])]
            except KeyError:
                raise InternalError("algorithms disagree: the search has a position that the verifier lacks") from None

        return cache(translate)

    def _row(self, positions: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted(map(self.position, positions)))

    def eliminations(self) -> Data:
        supports: Numbering[int] = Numbering()
        steps = [
            {"target": target, "entries": [[supports[support], self.position(member)] for support, member in entries]}
            for entries, target in self.search.supports.eliminations
        ]
        return {"supports": [self._row(self.search.supports.positions(each)) for each in supports], "steps": steps}

    def clique(self, clique: Clique) -> Data:
        forced = [each._replace(positions=self._row(each.positions))._asdict() for each in clique.forced]
        return {"forced": forced, "members": clique.members}

    def refutation(self, board: Board, size: int, clock: Clock) -> Data:
        """Whichever engine found the bound, the proof is of the verifier's formula with cuts."""
        from synth.search._proving import refute

        question, pins = self.question, list(map(self._row, board.pins))
        found = board.refuted if board.refuted and board.refuted.problem.nodes >= size else None
        problem = Problem(size, question.shape == "moore", found.problem.pure if found else question.pure, pins)
        idle_free = bool(found and found.idle_free)
        known = [
            Cut(target, [self.position(vertex // size) * size + int(vertex) % size for vertex in vertices])
            for target, vertices in (found.cuts if found and found.cuts and found.problem.nodes == size else ())
        ]
        proved = finish(refute(without_idling(self.game) if idle_free else self.game, problem, known), clock)
        if proved is None:
            raise InternalError(
                f"algorithms disagree: SAT wins with {size} nodes, yet {board.lower} were said to be needed"
            )
        return {
            "nodes": size,
            "symmetry": ["pin-clique"] * bool(pins) + ["no-idling"] * idle_free + ["order-by-first-use"],
            "pure": problem.pure,
            "cuts": [cut._asdict() for cut in proved[0]],
            "proof": proved[1],
        }


def optimistic_eliminations(question: Question, clock: Clock) -> Data:
    """Searched for again, since nothing ties the states of the search's optimistic arena to the verifier's."""
    own = optimistic_arena(plain_arena.build_arena(question, clock), question.objective.limits)
    cases = [Case(*case) for case in own.cases]
    arena = Arena.of(own.moves, own.observation, cases, own.groups, own.actions, own.observations)
    search = PromiseSearch(build_game(arena, False, clock))
    if finish(search.decide(False, clock), clock) is not None:
        raise InternalError("algorithms disagree: the optimistic version of the model was lost once and won once")
    return Evidence(question, search, own).eliminations()
