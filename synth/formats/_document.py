"""JSON documents, with errors that name the line of the offending value.

Readers raise `DocumentError` with the path to a value. Only then is the text scanned for that path, so
well-formed files pay nothing for their line numbers.
"""

from __future__ import annotations

import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from typing import Any, TypeVar

from synth.base._errors import InputError, SynthWarning, suggestion
from synth.base._files import line_at
from synth.base._limits import Limits
from synth.formats._numbers import decimal

Path = tuple[str | int, ...]
_Result = TypeVar("_Result")

_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[\[\]{},:]|[^\s\[\]{},:"]+')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_DEPTH_CHANGE = [(byte in b"[{") - (byte in b"]}") for byte in range(256)]


class DocumentError(InputError):
    """A value of the wrong kind or meaning, at a path of keys and indices."""

    def __init__(self, cause: str, path: Path = ()) -> None:
        super().__init__(cause)
        self.path = path


@contextmanager
def inside(*keys: str) -> Iterator[None]:
    """For a document that is nested in another, at this path."""
    try:
        yield
    except DocumentError as error:
        raise DocumentError(error.cause, (*keys, *error.path)) from None


class _DuplicateKeyError(Exception):
    pass


def read_document(
    text: str, file: str | None, limits: Limits, build: Callable[[Any], _Result], first_line: int = 1
) -> _Result:
    """Parse the text and hand the data to `build`."""
    try:
        return build(_parse(text, limits))
    except DocumentError as error:
        raise InputError(error.cause, file, _line_of(text, error.path) + first_line - 1) from None
    except InputError as error:
        if error.file:
            raise
        raise InputError(error.cause, file, (error.line or 1) + first_line - 1) from None


def _parse(text: str, limits: Limits) -> Any:
    outside_strings = "".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])
    brackets = outside_strings.encode("ascii", "ignore").translate(None, _NOT_BRACKETS)
    depth = max(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets)), default=0)
    limits.require("nesting", depth, "levels of nesting in the JSON")
    try:
        data = json.loads(text, object_pairs_hook=_unique_keys, parse_float=decimal)
        if re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(data, ensure_ascii=False).encode("utf-8")
    except json.JSONDecodeError as error:
        raise InputError(_explain(text, error), None, error.lineno) from None
    except _DuplicateKeyError as error:
        seen = set()
        for path, offset in _values(text):
            if path in seen:
                cause = f"duplicate key '{path[-1]}': it is unclear which value is meant"
                raise InputError(cause, None, line_at(text, offset)) from None
            seen.add(path)
        raise InputError(f"duplicate key '{error}'") from None
    except UnicodeEncodeError:
        raise InputError("a string holds half of a surrogate pair, which is no character") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to read") from None
    except ValueError:
        raise InputError("a number has too many digits") from None
    return data


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) != len(pairs):
        raise _DuplicateKeyError(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return result


def _explain(text: str, error: json.JSONDecodeError) -> str:
    before, after = text[max(0, error.pos - 40) : error.pos], text[error.pos : error.pos + 40]
    if re.search(r"[0-9],$", before) and after[:1].isdigit():
        return "invalid JSON: a number has a decimal comma; write it with a point"
    if not text[error.pos :].strip():
        return "invalid JSON: the text is cut off" if text.strip() else "the file is empty"
    # Python 3.13 names a trailing comma itself; earlier versions point at the bracket.
    if "trailing comma" in error.msg or (before.rstrip().endswith(",") and after[:1] in "]}"):
        return "invalid JSON: a comma stands before the closing bracket"
    if after.startswith(("//", "/*", "#")):
        return "invalid JSON: comments are not allowed"
    if after.startswith(("'", "“", "”", "„")):
        return 'invalid JSON: strings need straight double quotes (")'
    return f"invalid JSON: {error.msg.removesuffix(' at').lower()} at column {error.colno}"


def _values(text: str) -> Iterator[tuple[Path, int]]:
    """The path and the offset of every value, in the order of the text."""
    path: list[str | int] = []
    expects_key = False
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token in "]}":
            path.pop()
            expects_key = False
        elif token == ",":
            expects_key = isinstance(path[-1], str)
            if isinstance(path[-1], int):
                path[-1] += 1
        elif expects_key:
            path[-1], expects_key = json.loads(token), False
        elif token != ":":
            yield tuple(path), match.start()
            if token in "[{":
                path.append(0 if token == "[" else "")
                expects_key = token == "{"


def _line_of(text: str, wanted: Path) -> int:
    """The line of the value at the path, or of its nearest enclosing value."""
    best = 0
    for path, offset in _values(text):
        if path == wanted[: len(path)]:
            best = offset
            if len(path) == len(wanted):
                break
    return line_at(text, best)


def _wrong(value: Any, kind: str, path: Path) -> DocumentError:
    place = f"'{' / '.join(map(str, path))}'" if path else "the document"
    if value is None:
        return DocumentError(f"{place} is missing or null; it must be {kind}", path)
    return DocumentError(f"{place} must be {kind}, not {json.dumps(value, default=repr)[:60]}", path)


def mapping(value: Any, path: Path) -> Mapping[str, Any]:
    if type(value) is not dict and not isinstance(value, Mapping):
        raise _wrong(value, "an object", path)
    return value


def sequence(value: Any, path: Path) -> Collection[Any]:
    if not isinstance(value, list | tuple):
        raise _wrong(value, "a list", path)
    return value


def string(value: Any, path: Path) -> str:
    if not isinstance(value, str):
        raise _wrong(value, "a string", path)
    return value


def strings(value: Any, path: Path) -> list[str]:
    return [string(each, (*path, index)) for index, each in enumerate(sequence(value, path))]


def integer(value: Any, path: Path, below: int | None = None) -> int:
    """A whole number from 0."""
    if type(value) is not int or value < 0 or (below is not None and value >= below):
        raise _wrong(value, "a whole number from 0" + ("" if below is None else f" to {below - 1}"), path)
    return value


def boolean(value: Any, path: Path) -> bool:
    if not isinstance(value, bool):
        raise _wrong(value, "true or false", path)
    return value


def one_of(value: Any, choices: Collection[_Result], path: Path) -> _Result:
    for choice in choices:
        if value == choice:
            return choice
    raise _wrong(value, " or ".join(map(json.dumps, choices)), path)


def known_keys(data: Mapping[str, Any], known: Collection[str], path: Path = ()) -> None:
    """A near miss is a typing error; any other key is somebody's own note."""
    for key in data:
        if key not in known:
            if hint := suggestion(str(key), known):
                raise DocumentError(f"unknown key '{key}'{hint}", (*path, key))
            warnings.warn(f"the key '{key}' has no meaning here and is ignored", SynthWarning, stacklevel=2)


def dumps(data: Mapping[str, Any]) -> str:
    """JSON with one entry a line in the two outer levels, so that people can read it and tools can diff it."""

    def flat(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    def spread(value: Any) -> str:
        if isinstance(value, dict) and any(isinstance(each, dict | list) for each in value.values()):
            return "{\n" + ",\n".join(f"  {flat(k)}: {flat(v)}" for k, v in value.items()) + "\n }"
        if isinstance(value, list) and any(isinstance(each, dict) for each in value):
            return "[\n" + ",\n".join(f"  {flat(each)}" for each in value) + "\n ]"
        return flat(value)

    return "{\n" + ",\n".join(f" {flat(key)}: {spread(value)}" for key, value in data.items()) + "\n}\n"
