"""Gives a losing answer its explanation. The verdict stands whatever becomes of that."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.base._clock import Clock, OutOfTimeError
from synth.explicit._promises import PromiseSearch
from synth.model._answers import Decision, Interrupted, Solution
from synth.model._explanation import Explanation
from synth.model._model import is_family
from synth.model._question import Question
from synth.search.explaining._confusion import explain_confusion
from synth.search.explaining._hopeless import explain_hopeless
from synth.search.explaining._wording import Wording

_Answer = TypeVar("_Answer", Solution, Decision)

_LEAST_SECONDS = 5
"""An explanation may take as long as its verdict did, or this long; but only half of the time that is left."""


def explained(
    answer: _Answer,
    question: Question,
    search: PromiseSearch | None,
    clock: Clock,
    progress: Callable[[_Answer], None] | None = None,
) -> _Answer:
    """`search` is the one that found the loss, if any did. `progress` gets the verdict before the work begins."""
    if answer.verdict != "losing":
        return answer
    answer = replace(answer, explanation=_untraced(question))
    if progress:
        progress(answer)
    clock = Clock(min(max(_LEAST_SECONDS, clock.elapsed), clock.remaining / 2))
    try:
        search = search or PromiseSearch(build_game(compile_arena(question, clock), question.positive, clock))
        return replace(answer, explanation=_traced(question, search, clock))
    except (OutOfTimeError, MemoryError):
        return answer
    except KeyboardInterrupt:
        if isinstance(answer, Solution):
            raise Interrupted(answer) from None
        raise


def _traced(question: Question, search: PromiseSearch, clock: Clock) -> Explanation:
    clock.check()
    words = Wording(question, search.game.arena, clock)
    found = (
        explain_hopeless(words, question.positive) if search.game.hopeless else explain_confusion(words, search, clock)
    )
    if question.mode == "limit-sure":
        return replace(found, cause=f"as to winning with probability 1 itself, {found.cause}")
    return found


def _untraced(question: Question) -> Explanation:
    model = question.model
    starts = {each.name: [model.states[state] for state in each.initial] for each in model.environments}
    return Explanation(
        cause="the initial states lose together; a limit was reached before the loss was traced any further",
        states=list(dict.fromkeys(state for own in starts.values() for state in own)),
        environments=starts if is_family(model) else {},
    )
