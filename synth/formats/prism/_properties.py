"""Picks one property from a PRISM property file.

The result is one wrapped formula that needs nothing but the model. The same syntax may be typed in place of a file.
"""

from __future__ import annotations

import os
from collections.abc import Mapping

from synth.base._errors import InputError
from synth.base._files import FilePath, read_text
from synth.base._limits import Limits
from synth.model.logic._spec import Spec, is_automaton, opened
from synth.model.logic._wrapper import has_operator, masked


def read_spec(spec: FilePath, choice: str | int | None, constants: Mapping[str, object] | None, limits: Limits) -> Spec:
    """The SPEC of a call to the library, where a model has its constants already."""
    values = {name: str(value).lower() for name, value in (constants or {}).items()}
    written = opened(spec, limits) if isinstance(spec, str) else Spec(read_text(spec, limits), os.fspath(spec))
    chosen, left = chosen_property(written, choice, values, limits)
    if left:
        cause = f"no property leaves a constant '{next(iter(left))}' undefined; those of the model go to load_model"
        raise InputError(cause, written.file)
    return chosen


def chosen_property(
    spec: Spec, choice: str | int | None, constants: Mapping[str, str], limits: Limits
) -> tuple[Spec, dict[str, str]]:
    """The property with this name or number, or the only qualitative one; and the constants that the file leaves."""
    text = "\n".join(line[: len(masked(line).partition("//")[0])] for line in spec.text.split("\n"))
    if spec.file != "SPEC" and not text.strip():
        raise InputError("the file holds no property", spec.file)
    if is_automaton(spec.text) or not has_operator(text):
        if choice is not None:
            raise InputError("--property picks among PRISM properties, and there are none here", spec.file)
        return spec, dict(constants)
    from synth.formats.prism._property_file import PropertyFile

    file = PropertyFile(spec._replace(text=text), constants, limits)
    left = {name: value for name, value in constants.items() if name not in file.undefined}
    return file.written(file.only_qualitative() if choice is None else file.find(choice)), left
