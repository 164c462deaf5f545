"""Tar archives, in memory. Nothing is ever extracted to the disk."""

from __future__ import annotations

import io
import posixpath

from synth.base._errors import InputError

_MOST_MEMBERS = 100_000


def tar_members(data: bytes, name: str) -> dict[str, memoryview]:
    """The regular files of an archive that is not compressed, without copying them."""
    import tarfile

    members, whole = {}, memoryview(data)
    try:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
            for count, member in enumerate(archive):
                if count == _MOST_MEMBERS:
                    raise InputError(f"the archive has more than {_MOST_MEMBERS:,} entries", name)
                if member.issparse() or member.size < 0:
                    raise tarfile.ReadError(f"{member.name} is not stored whole")
                if member.isfile():
                    members[posixpath.normpath("/" + member.name).lstrip("/")] = whole[member.offset_data :][
                        : member.size
                    ]
            if not any(each.size > len(data) - each.offset_data for each in archive) and not any(
                whole[archive.offset :][:512]
            ):
                return members
            raise tarfile.ReadError("an entry cannot be read")
    except (tarfile.TarError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"the tar archive is damaged or cut off ({error})", name) from None
