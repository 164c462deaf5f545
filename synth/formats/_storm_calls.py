"""The calls into stormpy that make a UMB file. Nothing here imports NumPy, which Storm's own process does not need."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from synth.base._errors import InputError, missing_extra
from synth.base._files import silenced
from synth.formats._source import Source


def load_stormpy(source: Source) -> Any:
    try:
        import stormpy
    except ImportError:
        raise source.error(missing_extra("prism", "Reading a PRISM file").cause) from None
    return stormpy


@contextmanager
def guarded(source: Source) -> Iterator[None]:
    """Silence Storm, and pass its complaints on as input errors. Its line numbers are not the user's."""
    complaints = (RuntimeError, ValueError, load_stormpy(source).exceptions.StormError)
    try:
        with silenced(1):
            yield
    except complaints as error:
        message = re.sub(r"^\w+Exception: |(?:in file )?'?\S*model\.prism'?,? ?", "", str(error))
        cause = "Storm says: " + " ".join(message.replace("^", "").split())[:400]
        raise source.error(cause) from None


def parse(source: Source, text: str, **options: bool) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "model.prism")
        with open(path, "w", encoding="utf-8") as stream:
            stream.write(text + "\n")
        return load_stormpy(source).parse_prism_program(path, **options)


def build_into(source: Source, text: str, limit: int, starts: int, path: str) -> None:
    """Builds a program that has one state before its `starts`, and stops soon after the limit on states."""
    stormpy = load_stormpy(source)
    options = stormpy.BuilderOptions()
    options.set_build_choice_labels()
    options.set_build_state_valuations()
    bounds = stormpy.developer.ExplicitModelBuilderOptions[float]()
    bounds.exploration_state_limit = min(limit + 2, 2**31)
    with guarded(source):
        parsed = parse(source, text, simplify=False)
        model = stormpy.developer.make_explicit_model_builder[float](
            parsed, options, exploration_options=bounds
        ).build()
    source.require("edges", model.nr_transitions - starts, "edges")
    export(model, path)


def export(model: Any, path: str) -> None:
    from stormpy import io

    options = io.UmbExportOptions()
    options.compression = io.CompressionMode.NO_COMPRESSION
    options.canonicize_pomdp = False
    kinds = io.UmbExportValueType
    options.value_type = kinds.DOUBLE_INTERVAL if model.supports_uncertainty else kinds.DOUBLE  # fractions fail
    try:
        with silenced(1):
            io.export_to_umb(model, path, options=options)
    except RuntimeError as error:
        raise InputError(f"Storm cannot hand the model over through {path}: {error}") from None
