"""Reads back the explanation in a saved answer of `solve` or `decide`."""

from __future__ import annotations

import os
from typing import Any

from synth.base._files import FilePath, read_text
from synth.base._limits import Limits
from synth.formats import _document as document
from synth.formats._document import Path
from synth.model._explanation import Explanation, Failure, Moment


def load_explanation(path: FilePath, limits: Limits) -> Explanation:
    return document.read_document(read_text(path, limits), os.fspath(path), limits, _from_data)


def _moment(value: Any, path: Path) -> Moment:
    data = document.mapping(value, path)
    return Moment(
        document.string(data.get("observation"), (*path, "observation")),
        document.strings(data.get("states"), (*path, "states")),
        None if data.get("action") is None else document.string(data["action"], (*path, "action")),
    )


def _failure(value: Any, path: Path) -> Failure:
    return Failure(*(document.string(document.mapping(value, path).get(k), (*path, k)) for k in ("action", "reason")))


def _from_data(answer: Any) -> Explanation:
    with document.inside("explanation"):
        data = document.mapping(document.mapping(answer, ()).get("explanation"), ())
        history, actions = (enumerate(document.sequence(data.get(key), (key,))) for key in ("history", "actions"))
        environments = document.mapping(data.get("environments"), ("environments",))
        return Explanation(
            cause=document.string(data.get("cause"), ("cause",)),
            states=document.strings(data.get("states"), ("states",)),
            environments={name: document.strings(own, ("environments", name)) for name, own in environments.items()},
            history=[_moment(each, ("history", index)) for index, each in history],
            actions=[_failure(each, ("actions", index)) for index, each in actions],
        )
