"""Translates what the search found into the verifier's numbering."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, cached_property
from typing import Any

from synth.arena._arena import Arena, Case
from synth.arena._game import Game, build_game
from synth.base._arrays import sorted_set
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
from synth.model._model import edge_count
from synth.model._question import Question
from synth.model.logic._automaton import LOST, WON
from synth.model.logic._objective import Objective
from synth.search._board import Board

Data = dict[str, Any]


_MOST_NAMED_EDGES = 300_000


def is_large(question: Question) -> bool:
    """Too large for a name on every edge, and for the writer to build the verifier's game without need."""
    return edge_count(question.pessimistic or question.model) > _MOST_NAMED_EDGES


class Evidence:
    def __init__(self, question: Question, search: PromiseSearch, arena: plain_arena.Arena | None = None) -> None:
        """`arena` is the plain one that the search's was made from, with the same numbering."""
        self.question, self.search, self._arena = question, search, arena
        self._table: Numbering[int] | None = Numbering() if is_large(question) and not arena else None
        self._number = cache(self._position) if self._table is None else self._table.__getitem__

    @cached_property
    def game(self) -> plain.Game:
        return plain.build_game(self._arena or plain_arena.build_arena(self.question), self.question.positive)

    def _name(self, game: plain.Game | Game, position: int) -> tuple[int, ...]:
        state, layer = int(game.state[position]), int(game.layer[position])
        return (state, layer) if self._arena else (*map(int, game.arena.origins[state]), layer)

    @cached_property
    def _positions(self) -> dict[tuple[int, ...], int]:
        return {self._name(self.game, position): position for position in self.game.positions}

    def _position(self, position: int) -> int:
        """The verifier's number for a position of the search."""
        found = self._positions.get(self._name(self.search.game, position))
        if found is None:
            raise InternalError("algorithms disagree: the search has a position that the verifier lacks")
        return found

    def _row(self, positions: Iterable[int]) -> list[int]:
        return sorted(map(self._number, positions))

    def table(self, only_their_environments: bool = False) -> Data:
        """The evidence that says what the numbers in the eliminations and the clique stand for, if they need it."""
        if not self._table:
            return {}
        rows = [list(self._name(self.search.game, position)) for position in self._table]
        memories, steps = _words(self.question.objective, {row[3] for row in rows})
        for row in rows:
            row[3] = memories[row[3]]
        data: Data = {"positions": {"memories": steps, "rows": rows}}
        environments, cases = sorted({row[0] for row in rows}), self.search.game.arena.cases
        # With more cases or targets, the game of some environments may have other layers than that of all.
        alike = not self.question.positive and len(cases) <= 1 and all(len(case.targets) <= 1 for case in cases)
        if only_their_environments and alike and len(environments) < len(self.question.model.environments):
            data["environments"] = environments
        return data

    def eliminations(self) -> Data:
        supports: Numbering[int] = Numbering()
        steps = [
            {
                "target": target,
                "entries": [
                    [supports[each], 0 if target is None else self._number(member)] for each, member in entries
                ],
            }
            for entries, target in self.search.supports.eliminations
        ]
        return {"supports": [self._row(self.search.supports.positions(each)) for each in supports], "steps": steps}

    def clique(self, clique: Clique) -> Data:
        forced = [each._replace(positions=self._row(each.positions))._asdict() for each in clique.forced]
        return {"forced": forced, "members": clique.members}

    def refutation(self, board: Board, size: int, clock: Clock) -> Data:
        """Whichever engine found the bound, the proof is of the verifier's formula with cuts."""
        from synth.search._proving import refute

        question, pins = self.question, [tuple(sorted(map(self._position, pin))) for pin in board.pins]
        found = board.refuted if board.refuted and board.refuted.problem.nodes >= size else None
        problem = Problem(size, question.shape == "moore", found.problem.pure if found else question.pure, pins)
        idle_free = bool(found and found.idle_free)
        known = [
            Cut(target, [self._position(vertex // size) * size + int(vertex) % size for vertex in vertices])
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


def _words(objective: Objective, wanted: set[int]) -> tuple[Numbering[int], list[tuple[int, int]]]:
    """Numbers states of the automaton, and says of each but the first from which one and by which letter it is reached.

    The automaton's own numbers will not do: they depend on the order in which its states were asked for.
    """
    on_places, on_observations = (
        {each.letters[index] for index in sorted_set(each.index).tolist()}
        for each in (objective.on_places, objective.on_observations)
    )
    letters = sorted({one | other for one in on_places for other in on_observations})
    memories = Numbering([objective.automaton.start])
    steps: list[tuple[int, int]] = []
    for index, memory in enumerate(memories.keys_in_order):
        if wanted <= memories.keys():
            break
        for letter in letters:
            after = objective.advance(memory, letter)[0]
            if after not in (WON, LOST) and memories[after] > len(steps):
                steps.append((index, letter))
    return memories, steps


def optimistic_eliminations(question: Question, clock: Clock) -> Data:
    """Searched for again, since nothing ties the states of the search's optimistic arena to the verifier's."""
    own = optimistic_arena(plain_arena.build_arena(question, clock), question.objective.limits)
    cases = [Case(*case) for case in own.cases]
    arena = Arena.of(own.moves, own.observation, cases, own.groups, own.actions, own.observations)
    search = PromiseSearch(build_game(arena, False, clock))
    if finish(search.decide(False, clock), clock) is not None:
        raise InternalError("algorithms disagree: the optimistic version of the model was lost once and won once")
    return Evidence(question, search, own).eliminations()
