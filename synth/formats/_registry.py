"""The model formats, and telling them apart. A new format is one file and one line here."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from synth.base._archives import is_tar, tar_members
from synth.base._errors import InputError
from synth.base._files import FilePath, decode, read_bytes, suffix
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.base._native import head_start
from synth.formats._foreign import foreign_content, foreign_name, packed_otherwise
from synth.formats._source import Source

if TYPE_CHECKING:
    from synth.model._model import Model


class Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    opening: str
    """Matches the start of such a file, after its comments."""
    reader: str
    """A module of this package with `read(Source) -> Model`; UMB's takes the files of an archive."""
    writer: str | None = None
    """A module with `write(Model) -> (text or bytes, what the format could not hold)`."""
    library: str | None = None
    """One that the reader runs in a child process."""


_UMB = Format("UMB", (".umb",), "(?!)", "_umb", "_umb_writer")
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
        (".prism", ".nm", ".pm", ".templ"),
        r"(pomdp|mdp|dtmc|nondeterministic|probabilistic|ctmc|ctmdp|stochastic|ma|pta|popta|smg|csg|lts"
        r"|const|formula|global|module|observables?|label|rewards|init|system|hole)\b|/\*",
        "prism._reader",
        library="stormpy",
    ),
    _UMB,
)
_NOT_UMB = "this is no UMB file, or a damaged one: UMB is a tar archive, which may be compressed with gzip or xz"
_COMMENTS = re.compile(r"(?:\s+|(?:#|//).*)*+")


def load_model(
    path: FilePath | Any,
    *,
    constants: Mapping[str, object] | None = None,
    environments: Mapping[str, Iterable[int]] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Model:
    """Read a model in any supported format, or take over one that stormpy has built.

    `constants` and `environments` are for PRISM files.
    """
    if not isinstance(path, str | bytes | os.PathLike):
        from synth.formats import _storm_model

        if constants or environments:
            raise InputError("constants and environments are for PRISM files, and this model is built already")
        return _storm_model.read(path, limits)
    name = os.fsdecode(path)
    values = {
        key: str(value).lower() if isinstance(value, bool) else str(value) for key, value in (constants or {}).items()
    }
    ranges = {
        key: each if isinstance(each, range) else tuple(dict.fromkeys(each))
        for key, each in (environments or {}).items()
    }
    return model_from_bytes(read_bytes(name, limits), name, limits, values, ranges)


def model_from_bytes(
    data: bytes,
    file: str,
    limits: Limits,
    constants: Mapping[str, str],
    environments: Mapping[str, Sequence[int]],
) -> Model:
    """The model in what `read_bytes` gave for this file."""
    if is_tar(data):
        members = tar_members(data, file)
        if "index.json" in members:
            _refuse_constants(Source("", file, limits, constants, environments), _UMB)
            model: Model = import_module(f"synth.formats.{_UMB.reader}").read(members, file, limits)
            return model
        if len(members) != 1:
            raise InputError(f"the archive holds {len(members)} files; it needs one model, or UMB's index.json", file)
        data = bytes(members.popitem()[1])
    elif cause := packed_otherwise(data):
        raise InputError(cause, file)
    elif suffix(file) in _UMB.suffixes and b"\0\0\0\0" in data[:512]:
        raise InputError(_NOT_UMB, file)
    text = decode(data, file)
    del data  # a large file need not be held twice
    return _read_text(Source(text, file, limits, constants, environments))


def _read_text(source: Source) -> Model:
    try:
        chosen = _detect(source)
        _refuse_constants(source, chosen)
        with head_start(chosen.library) if chosen.library else nullcontext():
            model: Model = import_module(f"synth.formats.{chosen.reader}").read(source)
    except InputError:
        if cause := foreign_content(source.text):
            raise source.error(cause, 1) from None
        raise
    return model


def _refuse_constants(source: Source, chosen: Format) -> None:
    if chosen.name != "PRISM" and (source.constants or source.environments):
        raise source.error(f"--const and --environments are for PRISM files, and this is a {chosen.name} file")


def _detect(source: Source) -> Format:
    """The content decides; the name only chooses who explains what is wrong with it."""
    skipped = _COMMENTS.match(source.text)
    start = skipped.end() if skipped else 0
    if not (opening := source.text[start : start + 1000]):
        raise source.error("the file is empty" if not source.text.strip() else "the file holds only comments", 1)
    for each in FORMATS:
        if re.match(each.opening, opening):
            return each
    for each in FORMATS:
        if suffix(source.file) in each.suffixes:
            if each is _UMB:
                raise source.error(_NOT_UMB)
            return each
    unknown = f"this is not a model in a known format ({', '.join(each.name for each in FORMATS)})"
    raise source.error(foreign_name(suffix(source.file)) or unknown, 1)


def model_text(model: Model, path: FilePath) -> tuple[str | bytes, list[str]]:
    """The model in the format that the file name asks for, and what that format could not hold."""
    for each in FORMATS:
        if each.writer and suffix(path) in each.suffixes:
            written: tuple[str | bytes, list[str]] = import_module(f"synth.formats.{each.writer}").write(model)
            return written
    known = ", ".join(each.suffixes[0] for each in FORMATS if each.writer)
    raise InputError(f"a model can be written as {known}", os.fspath(path))
