"""How quick a controller is, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from synth.cli import _output as out
from synth.deploy._tables import UNRELIABLE, figure

if TYPE_CHECKING:
    from synth.model._answers import Solution


def show_speed(answer: Solution) -> None:
    if answer.mode == "limit-sure":
        return
    parts = []
    if answer.probability is not None:
        parts.append(f"it wins with probability {figure(answer.probability)}")
    if answer.round_steps is not None:
        parts.append(f"a round takes {figure(answer.round_steps)} steps on average")
    elif answer.expected_steps is not None and "round_steps" not in answer.unreliable:
        parts.append(f"winning takes {figure(answer.expected_steps)} steps on average")
    if not parts:
        if answer.unreliable:
            out.say(f"speed: {UNRELIABLE}; 'synth simulate' tries harder")
        return
    sighted = "" if answer.seeing_the_state is None else f" (seeing the state: {figure(answer.seeing_the_state)})"
    out.say(f"speed: {'; '.join(parts)}{sighted}")
    caveat = "The size is proved; the speed is" if answer.minimal else "The speed is"
    out.say(f"{caveat} only the best found. --tune and --nodes may improve it.")
