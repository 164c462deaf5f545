"""The text of a SPEC, and where it came from."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from synth.base._errors import InputError
from synth.base._files import read_text, suffix
from synth.base._limits import Limits

_SUFFIXES = (".hoa", ".props", ".prop", ".properties", ".pctl", ".prctl", ".csl")


class Spec(NamedTuple):
    """A formula, the word `parity` or an automaton. The text is never taken for the name of a file."""

    text: str
    file: str = "SPEC"
    line: int | None = None

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Errors that are raised about "SPEC" get this file and line."""
        try:
            yield
        except InputError as error:
            if error.file != "SPEC":
                raise
            raise InputError(error.cause, self.file, error.line or self.line) from None


def opened(spec: str, limits: Limits, folder: str = "") -> Spec:
    """The SPEC as its user typed it, or the content of the file that it names."""
    if not names_a_file(spec, folder):
        return Spec(spec)
    path = os.path.join(folder, spec)
    text = read_text(path, limits)
    if suffix(path) == ".hoa" and not is_automaton(text):
        raise InputError("expected an automaton, which starts with 'HOA: v1'", path, 1)
    return Spec(text, path)


def names_a_file(spec: str, folder: str = "") -> bool:
    """A bare word is a formula even if a file has that name."""
    if is_automaton(spec):
        return False
    path = os.path.join(folder, spec)
    if os.path.exists(path) and not os.path.isdir(path):
        return "." in spec or os.sep in spec
    return suffix(spec) in _SUFFIXES and not any(sign in spec for sign in " (!&|")


def is_automaton(text: str) -> bool:
    """Whether the text is HOA. No formula opens with its kind of comment."""
    return re.match(r"\s*(HOA:|/\*)", text) is not None
