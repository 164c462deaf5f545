"""Writes plots with Matplotlib, which is an extra."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from synth.base._errors import InputError, missing_extra
from synth.base._files import FilePath, suffix, write_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, WASH = "#1d4ed8", "#dbeafe"


def require_plottable(path: FilePath) -> None:
    if suffix(path) not in (".svg", ".png"):
        raise InputError("a plot can be written as .svg or .png", os.fspath(path))
    if find_spec("matplotlib") is None:
        raise missing_extra("draw", "A plot")


@contextmanager
def plotting(path: FilePath) -> Iterator[Axes]:
    require_plottable(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    yield axes
    axes.legend(frameon=False)
    content = io.BytesIO()
    figure.savefig(content, format=suffix(path)[1:], dpi=130)
    write_file(path, content.getvalue())
