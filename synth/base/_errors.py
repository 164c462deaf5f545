"""The exceptions and the warning that the library raises, and the phrases that messages share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


class SynthError(Exception):
    """Base of every error raised by this package."""


class InputError(SynthError):
    """A file, formula or option is wrong. The message names the file, the line and the cause."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class InternalError(SynthError):
    """A fault in the product, such as two algorithms that disagree."""


class SynthWarning(UserWarning):
    """Input that is legal but probably not what was meant."""


def unexpected(error: BaseException) -> InternalError:
    """Says where it happened in one line, for a bug report."""
    import traceback

    frame = traceback.extract_tb(error.__traceback__)[-1]
    return InternalError(f"{type(error).__name__}: {error} (in {frame.name}, line {frame.lineno})")


def missing_extra(extra: str, purpose: str) -> InputError:
    """The error for a feature whose optional dependency is not installed."""
    return InputError(
        f"{purpose} needs the optional extra '{extra}'. Install it from a checkout of pomdp-synth with: "
        f'pip install ".[{extra}]"  (or: pip install "pomdp-synth[{extra}] @ git+URL")'
    )


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def some(names: Sequence[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence ending that proposes the known name nearest to a misspelt one, or nothing."""
    import difflib

    spelling = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold(), spelling, n=1)
    return f"; did you mean '{spelling[near[0]]}'?" if near else ""
