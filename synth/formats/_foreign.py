"""Formats that are not read, told apart so that the error can name them and say what to do."""

from __future__ import annotations

import re
from typing import NamedTuple


class _Foreign(NamedTuple):
    suffixes: tuple[str, ...]
    mark: str
    """Matches the text of such a file."""
    cause: str


_FOREIGN = (
    _Foreign(
        (".jani",),
        r'(?s)\s*\{.*?"jani-version"\s*:',
        "this is a JANI model, which is not read. Have Storm build it and give the result: "
        "storm --jani MODEL.jani --buildfull --buildchoicelab --exportbuild MODEL.umb",
    ),
    _Foreign(
        (".pomdpx",),
        r"(?s)\s*(?=<).*?<pomdpx\b",
        "this is a POMDPX model, which is not read. Give the Cassandra file (.pomdp) that it was converted from, "
        "or have the tool that made it write one",
    ),
    _Foreign(
        (".tra", ".sta", ".lab", ".obs", ".srew", ".trew"),
        r"(?:#.*\n)*+(?:[0-9]+(?: [0-9]+){1,3}\n[-0-9]+ [-0-9]+ |\([\w,]+\)\n0:\(|0=\"init\")",
        "this is one of PRISM's explicit files (.tra, .sta, .lab), which are not read. Give the PRISM model that "
        "they came from, or have PRISM join them: prism -importmodel MODEL.all -exportmodel MODEL.umb",
    ),
    _Foreign(
        (),
        r"(?i)(?:mdp|dtmc)[ \t]*\n[0-9]+ [0-9]+ |#DECLARATION\n",
        "this is one of Storm's explicit files (.tra, .lab), which are not read. Have Storm join them: "
        "storm --explicit MODEL.tra MODEL.lab --exportbuild MODEL.umb",
    ),
)
_PACKINGS = {b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7z"}


def foreign_content(text: str) -> str | None:
    """For a text that could not be read."""
    return next((each.cause for each in _FOREIGN if re.match(each.mark, text)), None)


def foreign_name(suffix: str) -> str | None:
    return next((each.cause for each in _FOREIGN if suffix in each.suffixes), None)


def packed_otherwise(data: bytes) -> str | None:
    kind = next((name for mark, name in _PACKINGS.items() if data.startswith(mark)), None)
    return kind and f"the file is packed with {kind}; unpack it first, since only gzip, xz and tar are read"
