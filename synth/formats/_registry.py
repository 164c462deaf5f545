"""The model formats, and telling them apart. A new format is one file and one line here."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from typing import NamedTuple

from synth.base._errors import InputError
from synth.base._files import FilePath, decode, read_bytes, suffix
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.formats._source import Source
from synth.model._model import Model


class Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    opening: str
    """Matches the start of such a file, after its comments."""
    reader: str
    """A module of this package with `read(Source) -> Model`."""
    writer: str | None = None
    """A module with `write(Model) -> (text, what the format could not hold)`."""


FORMATS = (
    Format("JSON", (".json",), r"[{\[]", "_json_model", "_json_model"),
    Format("DRN", (".drn",), r"@\w+", "_drn", "_drn_writer"),
    Format("PPS", (".pps",), r"(?i:name|observations|states|actions|transitions)\s*:\s*\[", "_pps"),
    Format(
        "Cassandra",
        (".pomdp",),
        r"(discount|values|states|actions|observations|start(\s+\w+)?|T|OO?|R)\s*:",
        "_cassandra",
        "_cassandra_writer",
    ),
    Format(
        "PRISM",
        (".prism", ".nm", ".pm"),
        r"(pomdp|mdp|dtmc|nondeterministic|probabilistic|const|formula|global|module|observables?)\s",
        "prism._reader",
    ),
)
_COMMENTS = re.compile(r"(?:\s+|(?:#|//).*)*+")


def load_model(
    path: FilePath,
    *,
    constants: Mapping[str, object] | None = None,
    environments: Mapping[str, Iterable[int]] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Model:
    """Read a model in any supported format. `constants` and `environments` are for PRISM files."""
    values = {
        name: str(value).lower() if isinstance(value, bool) else str(value) for name, value in (constants or {}).items()
    }
    ranges = {
        name: each if isinstance(each, range) else tuple(dict.fromkeys(each))
        for name, each in (environments or {}).items()
    }
    return model_from_bytes(read_bytes(path, limits), os.fspath(path), limits, values, ranges)


def model_from_bytes(
    data: bytes,
    file: str,
    limits: Limits,
    constants: Mapping[str, str],
    environments: Mapping[str, Sequence[int]],
) -> Model:
    """The model in what `read_bytes` gave for this file."""
    return read_model(Source(decode(data, file), file, limits, constants, environments))


def read_model(source: Source) -> Model:
    chosen = _detect(source)
    if chosen.name != "PRISM" and (source.constants or source.environments):
        raise source.error(f"--const and --environments are for PRISM files, and this is a {chosen.name} file")
    model: Model = import_module(f"synth.formats.{chosen.reader}").read(source)
    return model


def _detect(source: Source) -> Format:
    """The content decides; the name only chooses who explains what is wrong with it."""
    skipped = _COMMENTS.match(source.text)
    opening = source.text[skipped.end() if skipped else 0 :][:1000]
    if not opening:
        raise source.error("the file is empty" if not source.text.strip() else "the file holds only comments", 1)
    for each in FORMATS:
        if re.match(each.opening, opening):
            return each
    for each in FORMATS:
        if suffix(source.file) in each.suffixes:
            return each
    raise source.error(f"this is not a model in a known format ({', '.join(each.name for each in FORMATS)})", 1)


def model_text(model: Model, path: FilePath) -> tuple[str, list[str]]:
    """The model in the format that the file name asks for, and what that format could not hold."""
    for each in FORMATS:
        if each.writer and suffix(path) in each.suffixes:
            written: tuple[str, list[str]] = import_module(f"synth.formats.{each.writer}").write(model)
            return written
    known = ", ".join(each.suffixes[0] for each in FORMATS if each.writer)
    raise InputError(f"a model can be written as {known}", os.fspath(path))
