"""The small languages of option values, shared by the command line and by job files."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import fields

from synth.base._errors import InputError, suggestion
from synth.base._limits import Limits

_UNITS = {"": 1 << 20, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}


def _assignments(texts: Iterable[str], option: str, example: str) -> Iterator[tuple[str, str]]:
    seen = set()
    for item in (item for text in texts for item in text.split(",") if item.strip()):
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise InputError(f"'{item}' is not of the form {example}", option)
        if name in seen:
            raise InputError(f"'{name}' is given twice", option)
        seen.add(name)
        yield name, value


def constants(texts: Iterable[str]) -> dict[str, str]:
    return dict(_assignments(texts, "--const", "N=6"))


def environments(texts: Iterable[str]) -> dict[str, range]:
    ranges = {}
    for name, value in _assignments(texts, "--environments", "V=0..7"):
        match = re.fullmatch(r"(-?[0-9]{1,9})(?:\s*\.\.\s*(-?[0-9]{1,9}))?", value)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(f"'{name}={value}' is not a range such as V=0..7", "--environments")
        ranges[name] = range(int(match[1]), int(match[2] or match[1]) + 1)
    return ranges


def labels(texts: Iterable[str]) -> dict[str, list[str]]:
    """A name given again gains states. A state whose name holds a comma goes in double quotes."""
    result: dict[str, list[str]] = {}
    for text in texts:
        name, sign, states = text.partition("=")
        if not sign or not name.strip():
            raise InputError(f"'{text}' is not of the form NAME=STATE,STATE", "--label")
        found = re.findall(r'\s*"([^"]*)"\s*(?:,|$)|([^,]+)', states)
        result.setdefault(name.strip(), []).extend(
            quoted or plain.strip() for quoted, plain in found if quoted or plain.strip()
        )
    return result


def limits(texts: Iterable[str]) -> Limits:
    names, values = [each.name for each in fields(Limits)], {}
    for name, value in _assignments(texts, "--limit", "states=10000000"):
        name = name.replace("-", "_")
        if name not in names:
            raise InputError(
                f"there is no limit '{name}'{suggestion(name, names) or '; there are: ' + ', '.join(names)}", "--limit"
            )
        if not re.fullmatch(r"[1-9][0-9_]{0,17}(e[0-9]{1,2})?", value):
            raise InputError(f"'{value}' is not a whole number from 1", "--limit")
        digits, _, exponent = value.replace("_", "").partition("e")
        values[name] = int(digits) * 10 ** int(exponent or 0)
    return Limits(**values)


def memory(text: str) -> int:
    """Bytes. A bare number is in megabytes."""
    match = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]+)?)\s*(?:([KMGT])I?B?)?", text.strip().upper())
    if not match or not float(match[1]):
        raise InputError(f"'{text}' is not an amount of memory such as 512M or 4G", "--memory-limit")
    return int(float(match[1]) * _UNITS[match[2] or ""])
