"""Reads back the counterexample in a saved answer of `check`."""

from __future__ import annotations

import os
from typing import Any

from synth.base._files import FilePath, read_text
from synth.base._limits import Limits
from synth.formats import _document as document
from synth.formats._document import DocumentError, Path
from synth.model._runs import Counterexample, Visit


def load_counterexample(path: FilePath, limits: Limits) -> Counterexample:
    return document.read_document(read_text(path, limits), os.fspath(path), limits, _from_data)


def _text(value: Any, path: Path) -> str | None:
    return None if value is None else document.string(value, path)


def _visits(value: Any, path: Path) -> list[Visit]:
    return [
        Visit(
            document.string(document.mapping(each, (*path, index)).get("state"), (*path, index, "state")),
            document.string(each.get("observation"), (*path, index, "observation")),
            None if each.get("node") is None else document.integer(each["node"], (*path, index, "node")),
            _text(each.get("action"), (*path, index, "action")),
        )
        for index, each in enumerate(document.sequence(value, path))
    ]


def _from_data(answer: Any) -> Counterexample:
    if document.mapping(answer, ()).get("counterexample") is None:
        raise DocumentError("this answer holds no counterexample", ("counterexample",))
    with document.inside("counterexample"):
        data = document.mapping(answer["counterexample"], ())
        run, members = (_visits(data.get(key), (key,)) for key in ("run", "recurrent_class"))
        if not run or (members and run[-1] not in members):
            raise DocumentError("the run must end in the recurrent class", ("run",))
        edges = []
        for edge in document.sequence(data.get("edges"), ("edges",)):
            if len(document.sequence(edge, ("edges",))) != 3:
                raise DocumentError("an edge is written [index, action, index]", ("edges",))
            source, target = (document.integer(each, ("edges",), len(members)) for each in edge[::2])
            edges.append((source, _text(edge[1], ("edges",)), target))
        cause = document.string(data.get("cause"), ("cause",))
        return Counterexample(cause, _text(data.get("environment"), ("environment",)), run, members, edges)
