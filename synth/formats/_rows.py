"""Checks all distributions of a model at once. Row i of an array is `first[i]:first[i + 1]`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from synth.base._arrays import Flags, Floats, Ints, changes, lengths, offsets, owners
from synth.base._errors import SynthWarning
from synth.formats._numbers import EXACT, ROUNDING, NumberError, rounding_explains
from synth.model._model import TINY
from synth.model._transitions import Transitions

Describe = Callable[[int], str]
"""Gives the words for a row, such as "the probabilities of action 'a' in state 3"."""


class RowError(NumberError):
    def __init__(self, cause: str, row: int) -> None:
        super().__init__(cause)
        self.row = row


def row_of(first: Ints, index: int | np.integer) -> int:
    return int(first.searchsorted(index, "right")) - 1


def normalised_rows(first: Ints, probability: Floats, what: Describe) -> Floats:
    """Each row scaled to sum 1, if it misses 1 by no more than rounding explains."""
    totals = _sums(first, probability)
    miss = abs(totals - 1)
    for row in np.flatnonzero(~(miss <= ROUNDING)).tolist():
        if not rounding_explains(miss[row], probability[first[row] : first[row + 1]].tolist()):
            raise RowError(f"{what(row)} sum to {totals[row]:.6g}, not 1", row)
    if (miss <= EXACT).all():
        return probability
    totals[miss <= EXACT] = 1
    scaled: Floats = np.maximum(probability / totals.repeat(lengths(first)), TINY * (probability > 0))
    return scaled


def _sums(first: Ints, values: Floats) -> Floats:
    sums, filled = np.zeros(len(first) - 1), lengths(first) > 0
    with np.errstate(over="ignore"):
        sums[filled] = np.add.reduceat(values, first[:-1][filled])
    return sums


def checked(written: Transitions, upper: Floats | None, actions: Sequence[str], file: str) -> Transitions:
    """What a file lists, with zeros dropped, repeated edges added up and sums checked. The rows are the choices.

    With `upper`, each probability is the lower end of an interval.
    """

    def what(choice: int) -> str:
        state = row_of(written.first_choice, choice)
        return f"the probabilities of action '{actions[written.action[choice]]}' in state {state}"

    def refuse(wrong: Flags, cause: str) -> None:
        if wrong.any():
            choice = row_of(written.first_edge, wrong.argmax())
            raise RowError(f"{what(choice)} {cause}", choice)

    lower = written.probability
    refuse(~(lower >= 0), "include one that is negative or not a number")
    if upper is not None and (lower != upper).any():
        refuse(~(lower <= upper), "include an interval that is empty")
        refuse(
            (lower == 0) & (upper > 0),
            "include an interval that starts at 0. That leaves open whether the edge exists, and the answer "
            "depends on it; raise the lower bound, or remove the edge",
        )
        written = replace(written, probability=_within(written.first_edge, lower, upper, what))
        warnings.warn(
            f"{file}: verdicts hold for all probabilities within the intervals, but figures such as expected steps "
            "are for one choice of them",
            SynthWarning,
            stacklevel=2,
        )
    result = _merged(_only(written, written.probability > 0))
    return replace(result, probability=normalised_rows(result.first_edge, result.probability, what))


def _within(first: Ints, lower: Floats, upper: Floats, what: Describe) -> Floats:
    """The distribution that lies equally far along each interval of its row."""
    upper = np.maximum(np.minimum(upper, 1), lower)
    least, most = _sums(first, lower), _sums(first, upper)
    if (empty := ((least > 1 + ROUNDING) | (most < 1 - ROUNDING)) & (least < most)).any():
        row = int(empty.argmax())
        raise RowError(f"{what(row)} sum to between {least[row]:.6g} and {most[row]:.6g}, never to 1", row)
    with np.errstate(all="ignore"):
        share = np.where(least < most, (1 - least) / (most - least), 0).clip(0, 1)
        return np.where(lower < upper, lower + share.repeat(lengths(first)) * (upper - lower), lower)


def _only(transitions: Transitions, kept: Flags) -> Transitions:
    if kept.all():
        return transitions
    return replace(
        transitions,
        first_edge=offsets(kept)[transitions.first_edge],
        successor=transitions.successor[kept],
        observation=transitions.observation[kept],
        probability=transitions.probability[kept],
    )


def _merged(transitions: Transitions) -> Transitions:
    """An edge that is listed twice stays in its first place."""
    keys = owners(transitions.first_edge).astype(np.int64)
    keys <<= 32
    keys |= transitions.successor
    if changes(np.sort(keys, kind="stable")).all():
        return transitions
    order = np.lexsort((transitions.observation, keys))
    runs = np.flatnonzero(changes(keys[order]) | changes(transitions.observation[order]))
    probability = np.zeros(len(keys))
    probability[order[runs]] = _sums(np.append(runs, len(keys)), transitions.probability[order])
    return _only(replace(transitions, probability=probability), probability > 0)
