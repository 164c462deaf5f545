"""Names for the choices of Storm's models, where a label may be missing or repeated."""

from __future__ import annotations

from collections.abc import Container

UNLABELLED = "__NOLABEL__"


def action_number(label: str, actions: dict[str, int], taken: Container[int]) -> int:
    """The action for a state's next choice: its second choice labelled `go` is the action `go#2`."""
    action, repeat = actions.setdefault(label, len(actions)), 1
    while action in taken:
        repeat += 1
        action = actions.setdefault(f"{label}#{repeat}", len(actions))
    return action
