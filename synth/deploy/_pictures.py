"""Lays out DOT text with Graphviz."""

from __future__ import annotations

import os

from synth.base._errors import InputError, missing_extra
from synth.base._files import FilePath, silenced, suffix, write_file
from synth.deploy import _dot as dot
from synth.model._controller import Controller
from synth.model._explanation import Explanation
from synth.model._model import Model
from synth.model._runs import Counterexample
from synth.model._trim import reachable_rules

MOST_EDGES = 2_000
"""Beyond this a layout takes minutes and shows nothing."""


def dot_text(subject: Controller | Model | Counterexample | Explanation) -> str:
    if isinstance(subject, Controller):
        return dot.controller_dot(reachable_rules(subject))
    if isinstance(subject, Explanation):
        return dot.explanation_dot(subject)
    return dot.model_dot(subject) if isinstance(subject, Model) else dot.counterexample_dot(subject)


def rendered(text: str, kind: str) -> bytes:
    if (edges := text.count(" -> ")) > MOST_EDGES:
        raise InputError(
            f"the picture would have {edges} edges, and at most {MOST_EDGES} are laid out; write a .dot file"
        )
    try:
        import pygraphviz
    except ImportError:
        raise missing_extra("draw", "Unlike a .dot file, an SVG or PNG picture") from None
    with silenced(2):  # the bundled Fontconfig complains of the system's newer settings
        return bytes(pygraphviz.AGraph(string=text).draw(format=kind, prog="dot"))


def draw(subject: Controller | Model | Counterexample | Explanation, path: FilePath) -> None:
    """Write a picture as `.svg`, `.png` or `.dot`: of a controller, a model, a counterexample or an explanation."""
    kind = suffix(path)
    if kind not in (".svg", ".png", ".dot"):
        raise InputError("a picture can be written as .svg, .png or .dot", os.fspath(path))
    text = dot_text(subject)
    write_file(path, text if kind == ".dot" else rendered(text, kind[1:]))
