"""What both kinds of shielded environment do with an action."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from synth.base._arrays import Flags
from synth.base._errors import InputError


def action_index(action: Any, first: int, count: int) -> int:
    """Counted from 0, in a `Discrete` space that starts at `first`."""
    try:
        index = operator.index(action) - first
    except TypeError:
        index = -1
    if not 0 <= index < count:
        raise InputError(f"an action is a whole number from {first} to {first + count - 1}, not {action!r:.60}")
    return index


def substitute(mask: Flags, generator: np.random.Generator) -> int:
    allowed = mask.nonzero()[0]
    return int(allowed[generator.integers(len(allowed))])


def mask_info(mask: Flags) -> dict[str, Any]:
    """In the type that `Discrete.sample` takes."""
    return {"action_mask": mask.astype(np.int8)}
