"""Compressed data and tar archives, in memory. Nothing is ever extracted to the disk."""

from __future__ import annotations

import io
import posixpath
from collections.abc import Mapping

from synth.base._errors import InputError
from synth.base._limits import Limits

_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\0"
_MOST_ENTRIES = 100_000
_CHUNK = 1 << 24
_TAR_BLOCK = 512


def unpacked(data: bytes, name: str, limits: Limits) -> bytes:
    """Undoes gzip or xz. A first pass measures the content and keeps nothing, lest a small file fill the memory."""
    if not data.startswith((_GZIP, _XZ)):
        return data
    import gzip
    import lzma
    import zlib

    kind = "gzip" if data.startswith(_GZIP) else "xz"
    try:
        with gzip.open(io.BytesIO(data)) if kind == "gzip" else lzma.open(io.BytesIO(data)) as stream:
            size = 0
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                limits.require("file_bytes", size, "bytes in the unpacked file", name)
            stream.seek(0)
            return stream.read(size)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the {kind} data is damaged or cut off ({error})", name) from None


def compressed(data: bytes, extension: str) -> bytes:
    """As `.gz` or `.xz`. Higher levels gain little on models, and take many times as long."""
    import gzip
    import lzma

    return gzip.compress(data, compresslevel=3, mtime=0) if extension == ".gz" else lzma.compress(data, preset=1)


def is_tar(data: bytes) -> bool:
    return data[257:263] == b"ustar\0" or data[257:265] == b"ustar  \0"


def tar_members(data: bytes, name: str) -> dict[str, memoryview]:
    """The regular files of an archive that is not compressed, without copying them."""
    import tarfile

    members: dict[str, memoryview] = {}
    whole = memoryview(data)
    try:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            for count, entry in enumerate(archive):
                if count == _MOST_ENTRIES:
                    raise InputError(f"the archive has more than {_MOST_ENTRIES:,} entries", name)
                path = posixpath.normpath("/" + entry.name).lstrip("/")
                if entry.issparse() or entry.size < 0 or entry.issym():
                    raise InputError(f"the archive holds {path} as a link or a sparse file", name)
                if entry.islnk():
                    members[path] = members[posixpath.normpath("/" + entry.linkname).lstrip("/")]
                elif entry.isfile() and not posixpath.basename(path).startswith("._"):  # macOS adds those
                    members[path] = whole[entry.offset_data : entry.offset_data + entry.size]
            if whole[archive.offset : archive.offset + _TAR_BLOCK] != bytes(_TAR_BLOCK):  # tarfile stops in silence
                raise tarfile.ReadError("its end is missing")
    except (tarfile.TarError, ValueError, LookupError, OverflowError, RecursionError) as error:
        raise InputError(f"the tar archive is damaged or cut off ({error})", name) from None
    return members


def tar_of(members: Mapping[str, bytes]) -> bytes:
    """The same files always give the same bytes."""
    import tarfile

    result = io.BytesIO()
    with tarfile.open(fileobj=result, mode="w") as archive:
        for path, content in members.items():
            entry = tarfile.TarInfo(path)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return result.getvalue()
