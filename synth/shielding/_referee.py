"""Says which actions keep a belief support winning. It asks the support search on demand, and keeps the answers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from synth.arena._arena import Arena
from synth.arena._game import build_game
from synth.arena._mdp import LOSE
from synth.arena._prospects import Prospects
from synth.base._clock import Clock, OutOfTimeError
from synth.base._errors import SynthError
from synth.base._steps import finish
from synth.explicit._promises import PromiseSearch


class Referee:
    def __init__(self, arena: Arena, timeout: float | None) -> None:
        self._arena, self._timeout = arena, timeout
        self._allowed: dict[frozenset[int], tuple[int, ...]] = {
            frozenset(): tuple(range(len(arena.actions))),
        }

    def __getstate__(self) -> dict[str, Any]:
        """The answers travel. The search is started afresh if more are needed."""
        return {key: value for key, value in vars(self).items() if key != "_search"}

    @cached_property
    def _search(self) -> PromiseSearch:
        """An initial state that is hopeless must not spoil the game for those that look different."""
        arena = self._arena
        game = build_game(arena, False)
        if game.hopeless:
            winning = Prospects(arena).winning
            game = build_game(replace(arena, groups=[tuple(each for each in arena.initial if winning[each])]), False)
        return PromiseSearch(game)

    def allowed(self, states: frozenset[int]) -> tuple[int, ...]:
        """The states look alike. They are initial, or follow on allowed actions."""
        known = self._allowed.get(states)
        if known is None:
            try:
                known = self._allowed[states] = self._judge(states, Clock(self._timeout))
            except OutOfTimeError:
                raise SynthError(f"the shield found no answer within its timeout of {self._timeout:g} s") from None
            except (KeyboardInterrupt, MemoryError):
                vars(self).pop("_search", None)  # its records may be half written
                raise
        return known

    def _judge(self, states: frozenset[int], clock: Clock) -> tuple[int, ...]:
        search = self._search
        supports, first = search.supports, search.game.moves.first_choice.data
        if LOSE in states or any(first[state] == first[state + 1] for state in states):
            return ()

        def win(outcomes: Iterable[int]) -> bool:
            unknown = [each for each in outcomes if supports.winner(each) is None]
            return not any(map(supports.loses, unknown)) and all(finish(search.wins(each), clock) for each in unknown)

        (support,) = supports.split(states).values()
        if not win([support]):
            return ()
        actions = supports.layout(support).actions
        allowed = tuple(actions[column] for column, after in supports.outcomes(support) if win(after.values()))
        supports.forget(support)
        return allowed
