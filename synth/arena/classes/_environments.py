"""Whether a question is one about a MEMDP in the sense of Suilen, van der Vegt and Junges (2024)."""

from __future__ import annotations

import numpy as np

from synth.arena._arena import Arena
from synth.base._arrays import ints, sorted_set
from synth.base._graphs import Numbering
from synth.model._question import Question


def sees_the_state(question: Question) -> bool:
    """Only the environment is hidden. An MDP qualifies, and a family of POMDPs only if it hides no state."""
    observations = question.model.state_observations
    return observations is not None and len(sorted_set(np.asarray(observations))) == len(observations)


def is_multi_environment(question: Question, arena: Arena) -> bool:
    """The state is seen, and the objective is the same in every environment until it is decided.

    The second part matters. If labels differ, two environments with the same graph may ask for different behaviour,
    and unlimited memory can tell them apart by their frequencies where finite memory cannot.
    """
    if not sees_the_state(question):
        return False
    on_places, count = question.objective.on_places, len(question.model.states)
    numbers: Numbering[int] = Numbering()
    places = arena.origins.place[2:]
    letters = ints([numbers[letter] for letter in on_places.letters])[on_places.index[places]]
    some = np.zeros(count, np.int64)
    some[places % count] = letters
    return bool((some[places % count] == letters).all())
