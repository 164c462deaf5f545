"""Whether a question is one about a MEMDP in the sense of Suilen, van der Vegt and Junges (2024)."""

from __future__ import annotations

from synth.arena._arena import Arena
from synth.model._question import Question


def sees_the_state(question: Question) -> bool:
    """Only the environment is hidden. An MDP qualifies, with its single environment."""
    observations = question.model.state_observations
    return observations is not None and len(set(observations)) == len(observations)


def is_multi_environment(question: Question, arena: Arena) -> bool:
    """The state is seen, and the objective is the same in every environment until it is decided.

    The second part matters. If labels differ, two environments with the same graph may ask for different behaviour,
    and unlimited memory can tell them apart by their frequencies where finite memory cannot.
    """
    if not sees_the_state(question):
        return False
    letters: dict[int, int] = {}
    on_places, count = question.objective.on_places, len(question.model.states)
    return all(
        letters.setdefault(state, letter := on_places[environment * count + state]) == letter
        for environment, state, *_ in arena.origins[2:]
    )
