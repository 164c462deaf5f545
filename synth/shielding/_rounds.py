"""The default reward of an objective that goes on for ever: one for each round."""

from __future__ import annotations

from synth.model.logic._formula import disjunctive_form
from synth.model.logic._objective import Objective


class Rounds:
    """A round ends when one case of the winning condition has seen all that it wants, and nothing that it bans."""

    def __init__(self, objective: Objective) -> None:
        self._cases = disjunctive_form(objective.automaton.acceptance, objective.limits)
        self.reset()

    def reset(self) -> None:
        self._seen = [0] * len(self._cases)

    def completed(self, marks: int) -> bool:
        """Takes the marks of the next step."""
        for index, (wanted, banned) in enumerate(self._cases):
            self._seen[index] = 0 if marks & banned else self._seen[index] | marks
            if not marks & banned and not wanted & ~self._seen[index]:
                self.reset()
                return True
        return False
