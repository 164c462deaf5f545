"""States of the arena, and what goes wrong in them, in the model's names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches

from synth.arena._arena import Arena
from synth.arena._mdp import LOSE, Row
from synth.arena._outcomes import Outcome, Outcomes
from synth.arena._prospects import Prospects
from synth.base._clock import Clock
from synth.model._explanation import Explanation, Failure, Moment
from synth.model._model import is_family
from synth.model._question import Question

Trail = list[tuple[Row, int | None]]
"""States of the arena that look alike, with the action that leads on to the next ones."""

_MOST_NAMES = 5


def listing(names: Iterable[str], joint: str = "and") -> str:
    *first, last = known = list(dict.fromkeys(names))
    if len(known) > _MOST_NAMES:
        first, last = known[: _MOST_NAMES - 1], f"{len(known) - _MOST_NAMES + 1} more"
    return f"{', '.join(first)} {joint} {last}" if first else last


class Wording:
    def __init__(self, question: Question, arena: Arena, clock: Clock) -> None:
        self.arena, self.outcomes, self.prospects = arena, Outcomes(question, arena), Prospects(arena, clock)
        self._family, self._clock = is_family(question.model), clock

    def place(self, place: int) -> str:
        environment = f" (environment {self.outcomes.environment_name(place)})" if self._family else ""
        return self.outcomes.state_name(place) + environment

    def name(self, state: int) -> str:
        return self.place(self.arena.origins.place.item(state))

    def names(self, states: Sequence[int], joint: str = "and") -> str:
        places = sorted(self.arena.origins.place[list(states)].tolist())
        if self._family and len(own := set(map(self.outcomes.state_name, places))) == 1 < len(set(places)):
            return f"{own.pop()} (environments {listing(map(self.outcomes.environment_name, places), joint)})"
        return listing(map(self.place, places), joint)

    def lack(self, states: Row, action: int) -> str | None:
        """Who lacks the action, and what it has that may be the same one misspelt."""
        moves, names = self.arena.moves, self.arena.actions
        lacking = [state for state in states if action not in moves[state]]
        if not lacking:
            return None
        others = next(moves[state] for state in states if action in moves[state])
        for state in lacking[:_MOST_NAMES]:
            own = {names[each].casefold(): names[each] for each in moves[state] if each not in others}
            if near := get_close_matches(names[action].casefold(), own, 1, 0.75):
                return f"{self.name(state)} lacks it, but has '{own[near[0]]}'"
        return f"it is missing in {self.names(lacking)}"

    def ruin(self, states: Row, action: int) -> str | None:
        """How the action may lead a state to one that loses even if it is seen. The worst outcome is named."""
        for state in states:
            if LOSE in self.arena.moves[state][action]:
                return self.risk(state, action, LOSE, "which violates the objective")
        for state in states:
            for each in self.arena.moves[state][action]:
                if self.prospects.doomed[each]:
                    return self.risk(state, action, each, "from where the objective cannot be met")
        for state in states:
            for each in self.arena.moves[state][action]:
                if not self.prospects.winning[each]:
                    return self.risk(state, action, each, "where even a controller that sees the state loses")
        return None

    def risk(self, state: int, action: int, successor: int, trouble: str) -> str:
        outcomes = self.outcomes.of(state, action)
        found = next(each for each in outcomes if each.state == successor)
        target = self.outcomes.state_name(found.place)
        if self.outcomes.model.observation_labels:
            target += f" showing '{self.arena.observations[found.observation]}'"
        return f"from {self.name(state)} it {'may lead' if len(outcomes) > 1 else 'leads'} to {target}, {trouble}"

    def explanation(self, cause: str, trail: Trail, reason: Callable[[int], str]) -> Explanation:
        """`reason` says why an action fails at the end of the trail."""
        arena, failures = self.arena, []
        for action in sorted({action for state in trail[-1][0] for action in arena.moves[state]}):
            self._clock.check()
            failures.append(Failure(arena.actions[action], reason(action)))
        places = [arena.origins.place[list(states)].tolist() for states, _ in trail]
        history = [
            Moment(
                arena.observations[arena.observation[states[0]]],
                self._states(own),
                None if action is None else arena.actions[action],
            )
            for (states, action), own in zip(trail, places, strict=True)
        ]
        return Explanation(
            cause=cause,
            states=history[-1].states,
            environments=self._environments(places[-1]),
            history=history,
            actions=failures,
        )

    def lost_at_once(self, start: Outcome) -> Explanation:
        states = self._states([start.place])
        return Explanation(
            cause=f"the initial state {self.place(start.place)} violates the objective",
            states=states,
            environments=self._environments([start.place]),
            history=[Moment(self.arena.observations[start.observation], states)],
        )

    def _states(self, places: Iterable[int]) -> list[str]:
        return list(dict.fromkeys(map(self.outcomes.state_name, sorted(places))))

    def _environments(self, places: Iterable[int]) -> dict[str, list[str]]:
        environments: dict[str, list[str]] = {}
        for place in sorted(set(places)) if self._family else ():
            environments.setdefault(self.outcomes.environment_name(place), []).append(self.outcomes.state_name(place))
        return environments
