"""Holds the arguments of public functions to their annotations, so that a wrong type gets an `InputError`.

Annotations are read as text, since the modules that they name are imported only when needed.
"""

from __future__ import annotations

import ast
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

from synth.base._errors import InputError

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_KINDS: dict[str, tuple[str, Any]] = {
    "None": ("None", type(None)),
    "str": ("a string", str),
    "Mode": ("a string", str),
    "Shape": ("a string", str),
    "Engine": ("a string", str),
    "Forbidden": ("a string", str),
    "Observed": ("a string", str),
    "int": ("a whole number", Integral),
    "float": ("a number", Real),
    "FilePath": ("a path", (str, os.PathLike)),
    "Mapping": ("a mapping", Mapping),
    "Iterable": ("a collection", Iterable),
    "Callable": ("a function", Callable),
    "OwnAlgorithm": ("a function", Callable),
}
_CLASSES = ("Model", "Controller", "Counterexample", "Explanation", "Limits", "Shield", "Env")


def checked(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """A missing or unknown argument stays a `TypeError`, as for any function."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        for name, value in (*zip(signature.parameters, arguments, strict=False), *keywords.items()):
            annotation = function.__annotations__.get(name)
            if annotation and (wanted := _unmet(_parsed(annotation), value)):
                raise InputError(f"{function.__name__}: '{name}' must be {wanted}, not {value!r:.60}")
        for name in keywords:
            if function.__annotations__.get(name) == "bool":
                keywords[name] = bool(keywords[name])  # numpy would take a 1 for an index, not for a flag
        return function(*arguments, **keywords)

    return call


@functools.cache
def _parsed(annotation: str) -> ast.expr:
    return ast.parse(annotation, mode="eval").body


def _unmet(annotation: ast.expr, value: Any) -> str | None:
    """What the value should have been; None if it fits, or if the annotation is of no kind that is checked."""
    if isinstance(annotation, ast.BinOp):
        left, right = _unmet(annotation.left, value), _unmet(annotation.right, value)
        return left and right and f"{left} or {right}"
    name = ast.unparse(annotation.value if isinstance(annotation, ast.Subscript) else annotation)
    if name in _CLASSES:
        fits = any(each.__name__ == name for each in type(value).__mro__)
        return None if fits else f"{'an' if name[0] in 'AEIOU' else 'a'} {name}"
    words, kind = _KINDS.get(name, ("", object))
    if not isinstance(value, kind):
        return words
    if name == "Mapping" and isinstance(annotation, ast.Subscript) and isinstance(annotation.slice, ast.Tuple):
        for part, members in zip(annotation.slice.elts, (value.keys(), value.values()), strict=True):
            if wanted := next(filter(None, (_unmet(part, each) for each in members)), None):
                return f"a mapping {'from' if part is annotation.slice.elts[0] else 'to'} {wanted}"
    return None
