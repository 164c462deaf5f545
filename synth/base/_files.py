"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from synth.base._archives import compressed, tar_of, unpacked
from synth.base._errors import InputError, SynthWarning
from synth.base._limits import DEFAULT_LIMITS, Limits

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 24


def read_text(path: FilePath, limits: Limits = DEFAULT_LIMITS) -> str:
    """The text of a file, with `\\n` for every kind of line end."""
    return decode(read_bytes(path, limits), os.fspath(path))


def read_bytes(path: FilePath, limits: Limits = DEFAULT_LIMITS) -> bytes:
    """The content of a file, unpacked if it is compressed with gzip or xz."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as stream:
            limits.require("file_bytes", os.fstat(stream.fileno()).st_size, "bytes in the file", name)
            data = _read_bounded(stream, name, limits)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", name) from None
    except ValueError as error:
        raise InputError(f"cannot read the file: {error}", name) from None
    return unpacked(data, name, limits)


def _read_bounded(stream: BinaryIO, name: str, limits: Limits) -> bytes:
    """Pipes and devices have no size to check beforehand."""
    chunks, size = [], 0
    while chunk := stream.read(max(os.fstat(stream.fileno()).st_size - size, _CHUNK)):
        size += len(chunk)
        limits.require("file_bytes", size, "bytes in the file", name)
        chunks.append(chunk)
    return b"".join(chunks)


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a mark; stray bytes are read as Windows-1252."""
    encoding = next((each for mark, each in _MARKS if data.startswith(mark)), None) or _unmarked(data[:400])
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(f"the file is not valid {encoding.upper()}: {error.reason}", name) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r\n" in text[:4096] else _plain_line_ends(text)
    if "\0" in text:
        raise InputError("this is not a text file: it holds a NUL byte", name, line_at(text, text.index("\0")))
    return text if text.isascii() else _replace_legacy_bytes(text, name)


def _plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(head: bytes) -> str:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if odd > len(head) // 4 > even:
        return "utf-16-le"
    return "utf-16-be" if even > len(head) // 4 > odd else "utf-8"


def _replace_legacy_bytes(text: str, name: str) -> str:
    """No code page changes a verdict, but the wrong one garbles names: hence a warning outside comments."""
    stray = re.compile("[\udc80-\udcff]")
    if not stray.search(text):
        return text
    for number, line in enumerate(text.split("\n"), 1):
        found = stray.search(line)
        if found and not re.search("#|//", line[: found.start()]):
            warnings.warn(
                f"{name}, line {number}: not UTF-8, so read as Windows-1252; save it as UTF-8 if names look wrong",
                SynthWarning,
                stacklevel=2,
            )
            break
    table = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
    return text.translate(table)


@contextmanager
def silenced(descriptor: int) -> Iterator[None]:
    """For native libraries that print on standard output (1) or standard error (2)."""
    sys.stdout.flush()
    saved = os.dup(descriptor)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), descriptor)
        yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)  # or what C has buffered would come out later
        os.dup2(saved, descriptor)
        os.close(saved)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def suffix(path: FilePath) -> str:
    """The extension in lower case, looking through a final `.gz` or `.xz`."""
    return os.path.splitext(os.fspath(path).lower().removesuffix(compression(path)))[1]


def compression(path: FilePath) -> str:
    """The final `.gz` or `.xz` of a name, or nothing."""
    ending = os.fspath(path)[-3:].lower()
    return ending if ending in (".gz", ".xz") else ""


def require_writable(path: FilePath) -> None:
    """Fail before the work is done, not after."""
    name = os.fspath(path)
    folder = os.path.dirname(os.path.realpath(name))
    if os.path.isdir(name):
        raise InputError("cannot write the file: it is a folder", name)
    if not os.path.isdir(folder):
        raise InputError("cannot write the file: its folder does not exist", name)
    if not os.access(name if os.path.exists(name) else folder, os.W_OK):
        raise InputError("cannot write the file: permission denied", name)


def write_file(path: FilePath, content: str | bytes) -> None:
    """Write beside the target and rename, so that a crash leaves the old file or the new one."""
    name = os.fspath(path)
    data = content.encode("utf-8") if isinstance(content, str) else content
    if packing := compression(name):
        if suffix(name) == ".drn":  # Storm expects a tar archive inside
            data = tar_of({"model.drn": data})
        data = compressed(data, packing)
    elif suffix(name) == ".umb":  # the name is the same with and without compression
        data = compressed(data, ".gz")
    try:
        if os.path.exists(name) and not os.path.isfile(name):  # a device or a pipe must not be replaced
            with open(name, "wb") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(name), data)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", name) from None


def _replace(target: str, data: bytes) -> None:
    scratch = os.path.join(os.path.dirname(target), f".synth-{os.urandom(8).hex()}.part")
    try:
        with open(scratch, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if os.path.exists(target):
            os.chmod(scratch, os.stat(target).st_mode)
        os.replace(scratch, target)
    finally:
        if os.path.exists(scratch):
            os.unlink(scratch)
