"""Probabilities as text: whether one is zero is read from its digits, never from a float."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TypeVar

import numpy as np

from synth.base._arrays import Floats
from synth.model._model import TINY

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NUMBER = re.compile(rf"([-+]?)({_DECIMAL})(?:/({_DECIMAL}))?")
_Key = TypeVar("_Key")
_BATCH = 4096

EXACT = 1e-9
"""A row whose sum is this near to 1 is left as it is."""
ROUNDING = 1.0001e-3
"""A row whose sum is this near to 1 is accepted, whatever its digits."""


class NumberError(ValueError):
    """The readers add the file and the line."""


@lru_cache(maxsize=4096)
def decimal(text: str) -> float:
    """`float(text)`, except that nothing but zero becomes zero."""
    value = float(text)
    if -TINY < value < TINY and re.search("[1-9]", text.lower().partition("e")[0]):
        return math.copysign(TINY, value)
    return value


@lru_cache(maxsize=4096)
def probability(text: str) -> float:
    """A decimal or a fraction that is not negative."""
    match = NUMBER.fullmatch(text)
    if not match:
        if re.fullmatch(r"[-+]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?", text):
            raise NumberError(f"'{text}' has a decimal comma; write {text.replace(',', '.')}")
        raise NumberError(f"expected a probability, found '{text}'")
    sign, top, bottom = match.groups()
    numerator, denominator = decimal(top), decimal(bottom or "1")
    if denominator == 0:
        raise NumberError(f"'{text}' divides by zero")
    if numerator == 0:
        return 0.0
    if sign == "-":
        raise NumberError(f"the probability {text} is negative")
    if math.isinf(numerator):
        raise NumberError(f"the probability {text} is above 1")
    return max(numerator / denominator, TINY)


def decimals(texts: Sequence[str]) -> Floats:
    """Quickly, the values of texts that are plainly probabilities. Where it gives NaN, ask `probability`."""
    values = np.full(len(texts), np.nan)
    for low in range(0, len(texts), _BATCH):
        batch = texts[low : low + _BATCH]
        if not "".join(batch).encode().translate(None, b"0123456789.eE+- \t"):
            with suppress(ValueError):
                values[low : low + _BATCH] = list(map(float, batch))
    values[(values < TINY) | np.isinf(values)] = np.nan
    return values


def normalised(row: dict[_Key, float], what: str) -> dict[_Key, float]:
    """The row scaled to sum 1, if it misses 1 by no more than rounding explains."""
    total = sum(row.values())
    if abs(total - 1) <= EXACT:
        return row
    if not rounding_explains(abs(total - 1), row.values()):
        raise NumberError(f"{what} sum to {total:.6g}, not 1")
    return {key: max(value / total, TINY) for key, value in row.items()}


def rounding_explains(miss: float, values: Collection[float]) -> bool:
    """0.33 three times passes; 0.99 alone does not, since a forgotten edge would change the answer."""
    if miss <= ROUNDING:
        return True
    if not miss <= 0.0201:
        return False
    last_place = min(map(_last_place, values))
    return miss < (len(values) - 0.01) * 10.0**last_place


@lru_cache(maxsize=4096)
def _last_place(value: float) -> int:
    from decimal import Decimal

    return int(Decimal(repr(value)).as_tuple().exponent)
