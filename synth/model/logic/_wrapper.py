"""PRISM's operators round a formula: the few that ask a qualitative question, and why the others are refused."""

from __future__ import annotations

import re
from typing import NamedTuple

from synth.base._errors import InputError

QUOTED = r"""["“”](?:[^"“”\\]|\\.)*+["“”]"""
_HEAD = (
    r"(?P<head>P\w*|R|T|S|LRA|[RT]m(?:in|ax)\w*|LRAm(?:in|ax))\s*+(?:\{[^{}]*\}\s*+)*+(?P<aim>min|max)?\s*+"
    r"(?P<bound>[<>=][^\[\]]*+)"
)
_OPERATOR = re.compile(rf"(?<![\w-])(?:{_HEAD}|[EA]\s*)\[(?!\])")
_BOUNDED = re.compile(r"(?<![\w'.-])[FGU]\s*(?:<(?!>|->|=>)|>|\[(?!\])|\^?\{)")
_COMBINERS = {"filter": "a filter", "multi": "a multi-objective property", "quantile": "a quantile"}


class Wrapper(NamedTuple):
    begin: int
    end: int
    """The place of the formula inside it."""
    mode: str | None


def masked(text: str) -> str:
    """The text with a filler of the same length inside every pair of quotes."""
    return re.sub(QUOTED, lambda match: f'"{"_" * (len(match[0]) - 2)}"', text, flags=re.DOTALL)


def has_operator(text: str) -> bool:
    return "[" in text and _OPERATOR.search(masked(text)) is not None


def unwrap(text: str) -> Wrapper | None:
    """None for a bare formula. A property that is no qualitative question is refused, with the nearest one that is."""
    plain = masked(text)
    found = _OPERATOR.search(plain)
    if found is None:
        return None
    begin, end = found.end(), _closing(plain, found.end())
    body = " ".join(text[begin:end].split())[:200]
    before, after = plain[: found.start()].strip(), plain[end + 1 :].strip().removesuffix(";").strip()
    if before or after or _OPERATOR.search(plain, begin):
        kind = _COMBINERS.get(before.partition("(")[0].strip(), "a property with nested or combined operators")
        inner = "..." if has_operator(body) else body
        raise _refusal(kind, f"'P>=1 [ {inner} ]', of one path formula and from the initial states")
    mode = _mode(found["head"] or found[0][0], found["aim"] or "", re.sub(r"[\s()]", "", found["bound"] or ""), body)
    if _BOUNDED.search(plain, begin, end):
        raise _refusal("a property with a bounded operator", "the same without the bound; 'simulate' counts the steps")
    depth = 0
    for sign in re.finditer(r"[()]|\|\|", plain[begin:end]):
        depth += (sign[0] == "(") - (sign[0] == ")")
        if sign[0] == "||" and not depth:
            cause = "in Storm, '||' asks for a conditional probability, which is not supported; for 'or', write '|'"
            raise InputError(cause, "SPEC")
    return Wrapper(begin, end, mode)


def _closing(plain: str, begin: int) -> int:
    depth = 1
    for bracket in re.compile(r"[\[\]]").finditer(plain, begin):
        depth += 1 if bracket[0] == "[" else -1
        if not depth:
            return bracket.start()
    raise InputError(f"the '[' at column {begin} is not closed", "SPEC")


def _mode(head: str, aim: str, bound: str, body: str) -> str | None:
    asked, surely, never = head + aim + bound, f"'P>=1 [ {body} ]'", f"'P>=1 [ !({body}) ]'"
    certain = re.fullmatch(r">?=1(\.0*)?", bound)
    if head in ("E", "A"):
        raise _refusal(f"the path quantifier '{head}'", surely if head == "A" else f"'P>0 [ {body} ]'")
    if head.startswith(("S", "LRA")):
        raise _refusal(f"the long-run property '{asked}'", f"'P>=1 [ G F ({body}) ]'")
    if not head.startswith("P"):
        finite = f"{surely}: whether some controller gets there at all; 'simulate' counts its steps"
        raise _refusal(f"the reward property '{asked}'", finite if body.startswith("F") else "'P>=1 [ F ... ]'")
    if head + aim == "Pmin":
        nearest = f"'P>0 [ !({body}) ]': whether the minimum is below 1" if certain else f"{never}: whether it can be 0"
        raise _refusal(f"the minimal probability '{asked}'", nearest)
    if head + aim not in ("P", "Pmax"):
        raise _refusal(f"'{asked}'", surely)
    if bound == "=?":
        return None
    if certain:
        return "almost-sure"
    if re.fullmatch(r">0(\.0*)?", bound):
        return "positive"
    if bound.startswith("<") or re.fullmatch(r"=0(\.0*)?", bound):
        raise _refusal(f"the upper threshold '{asked}'", f"{never} or 'P>0 [ !({body}) ]'")
    raise _refusal(f"the threshold '{asked}'", f"{surely} or 'P>0 [ {body} ]'")


def _refusal(kind: str, nearest: str) -> InputError:
    return InputError(f"{kind} is not a qualitative question that synth answers; the nearest is {nearest}", "SPEC")
