"""What a score means in steps."""

from __future__ import annotations

from synth.search.tuning._course import Course
from synth.search.tuning._play import Terms


def final_terms(course: Course) -> Terms:
    """Those by which winners are compared. Where scores come near the horizon, a nearer one leaves more digits."""
    if course.positive:
        return Terms(1e7, 1e7)
    return Terms(1e7, 1e13, strict=True) if course.recurring else Terms(1e10, 1e16, strict=True)


def pace(course: Course, score: float, horizon: float) -> float:
    """The steps to the goal, or of a round. In positive mode, the attempts that one win takes."""
    return (1 if course.recurring or course.positive else score) / max(1 - score / horizon, 1e-6)


def ratio(course: Course, score: float, other: float) -> float:
    """How many times worse one final score is than another. Where a round is one step, the paces would be equal."""
    horizon = final_terms(course).horizon
    own, theirs = (max(pace(course, each, horizon), 1e-9) for each in (score, other))
    if max(score, other) < 1e-3 * horizon:
        own, theirs = max(score, 1e-9), max(other, 1e-9)
    return 1.0 if own == theirs else own / theirs
