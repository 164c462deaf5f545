"""Translates what the search found into the verifier's numbering."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import Any

from synth.arena._arena import Arena, Case
from synth.arena._game import Game, build_game
from synth.arena._mdp import WIN
from synth.base._arrays import sorted_set
from synth.base._clock import FOREVER, Clock
from synth.base._errors import InternalError
from synth.base._graphs import Numbering
from synth.base._steps import finish
from synth.checking.certificates import InvalidError
from synth.checking.certificates._eliminations import Losers
from synth.checking.plain import _arena as plain_arena
from synth.checking.plain import _game as plain
from synth.checking.plain._formula import Problem
from synth.checking.plain._priorities import optimistic_arena
from synth.explicit._conflicts import Clique
from synth.explicit._promises import PromiseSearch
from synth.model._model import edge_count
from synth.model._question import Question
from synth.model.logic._automaton import LOST, WON
from synth.model.logic._objective import Objective
from synth.search._board import Board
from synth.search._places import needed_places

Data = dict[str, Any]

_MOST_NAMED_EDGES = 50_000
_MOST_REPLAYED_ENTRIES = 5_000


def is_large(question: Question) -> bool:
    """Too large for a name on every edge, and for the writer to build the verifier's game without need."""
    return edge_count(question.pessimistic or question.model) > _MOST_NAMED_EDGES


class _Translation:
    """The verifier's game, and its numbers for the positions of the search's. They correspond by what they stand for,
    or else the two arenas have the same numbering."""

    def __init__(self, source: Game, arena: plain_arena.Arena, clock: Clock) -> None:
        self._source, self.game = source, plain.build_game(arena, source.positive, clock)
        self._positions = {self._name(self.game, position): position for position in self.game.positions}

    def _name(self, game: plain.Game | Game, position: int) -> tuple[int, ...]:
        if self._source.arena.compiled is None:
            return (game.state[position], game.layer[position])
        return _origin(game, position)

    def position(self, position: int) -> int:
        found = self._positions.get(self._name(self._source, position))
        if found is None:
            raise InternalError("algorithms disagree: the search has a position that the verifier lacks")
        return found


def _origin(game: plain.Game | Game, position: int) -> tuple[int, ...]:
    return (*map(int, game.arena.origins[game.state[position]]), game.layer[position])


class Evidence:
    def __init__(self, question: Question, search: PromiseSearch, arena: plain_arena.Arena | None = None) -> None:
        """`arena` is the plain one that the search's was made from, with the same numbering."""
        self._question, self._supports, self._game, self._arena = question, search.supports, search.game, arena
        self._table: Numbering[int] | None = Numbering() if is_large(question) and not arena else None
        self._number = cache(lambda p: self._whole.position(p)) if self._table is None else self._table.__getitem__
        self._built: dict[bool, _Translation] = {}
        self.fits_version_1 = self._table is None
        """Whether the eliminations do."""

    def _translation(self, places: Sequence[int] | None, clock: Clock) -> _Translation:
        if (partial := places is not None) not in self._built:
            kept = None if places is None else set(places)
            arena = self._arena or plain_arena.build_arena(self._question, clock, kept)
            self._built[partial] = _Translation(self._game, arena, clock)
        return self._built[partial]

    @cached_property
    def _whole(self) -> _Translation:
        return self._translation(None, FOREVER)

    def _row(self, positions: Iterable[int]) -> list[int]:
        return sorted(map(self._number, positions))

    def table(self) -> Data:
        """The evidence that says what the numbers in the eliminations and the clique stand for, if they need it."""
        if not self._table:
            return {}
        rows = [list(_origin(self._game, position)) for position in self._table]
        memories, steps = _words(self._question.objective, {row[3] for row in rows})
        for row in rows:
            row[3] = memories[row[3]]
        return {"positions": {"memories": steps, "rows": rows}}

    def places(self, more: Iterable[int] = ()) -> list[int] | None:
        """A part of a large model in which these positions, and those of the table, keep their moves."""
        return None if self._table is None else needed_places(self._game, [*self._table, *more])

    def eliminations(self) -> Data:
        supports: Numbering[int] = Numbering()
        eliminations = self._supports.eliminations
        steps = [
            {
                "target": target,
                "entries": [
                    [supports[each], 0 if target is None else self._number(member)] for each, member in entries
                ],
            }
            for entries, target in eliminations
        ]
        data = {"supports": [self._row(self._supports.positions(each)) for each in supports], "steps": steps}
        if self.fits_version_1 and any(each.target is not None for each in eliminations):
            few = sum(len(each.entries) for each in eliminations) <= _MOST_REPLAYED_ENTRIES
            self.fits_version_1 = few and _holds_in_version_1(self._whole.game, data)
        return data

    def clique(self, clique: Clique) -> Data:
        forced = [each._asdict() | {"positions": self._row(each.positions)} for each in clique.forced]
        return {"forced": forced, "members": clique.members}

    def count(self, starts: Iterable[int], nodes: int) -> Data:
        return {"starts": self._row(starts), "nodes": nodes}

    def refutation(self, board: Board, size: int, clock: Clock) -> Data:
        """The `refutation`, the `places` that it needs, and no `count`. The search's own says where to look."""
        from synth.search._proving import refutation

        found, question = board.refuted, self._question
        assert found is not None
        gates = () if question.positive else found.problem.gates
        anchors = [*board.pins, *([position for position, _ in gate] for gate in gates)]
        # A part may have been refuted with other pins than the last. The whole game is refuted with any.
        for within in [None] if found.within is None or question.positive else [found.within, None]:
            needed = None if within is None else [int(p) for row in (within, *anchors) for p in row if p != WIN]
            places = None if needed is None or found.idle_free or gates else self.places(needed)
            own = self._translation(places, clock)
            problem = Problem(
                size,
                question.shape == "moore",
                question.pure and found.problem.pure,
                pins=[tuple(sorted(map(own.position, pin))) for pin in board.pins],
                gates=[[(own.position(position), int(action)) for position, action in gate] for gate in gates],
            )
            part = None if needed is None else set(map(own.position, needed))
            if data := finish(refutation(own.game, problem, part), clock):
                return {"refutation": data, "places": places, "count": None}
        raise InternalError(
            f"algorithms disagree: SAT wins with {size} nodes, yet {board.lower} were said to be needed"
        )


def _holds_in_version_1(game: plain.Game, eliminations: Data) -> bool:
    try:
        Losers(game, 1).replay(eliminations, ())
    except InvalidError:
        return False
    return True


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


def optimistic_evidence(question: Question, clock: Clock) -> Evidence:
    """Searched for again, since nothing ties the states of the search's optimistic arena to the verifier's."""
    own = optimistic_arena(plain_arena.build_arena(question, clock), question.objective.limits)
    cases = [Case(*case) for case in own.cases]
    arena = Arena.of(own.moves, own.observation, cases, own.groups, own.actions, own.observations)
    search = PromiseSearch(build_game(arena, False, clock))
    if finish(search.decide(False, clock), clock) is not None:
        raise InternalError("algorithms disagree: the optimistic version of the model was lost once and won once")
    return Evidence(question, search, own)
