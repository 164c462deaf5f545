"""Lets objects show themselves in Jupyter without importing the code that draws them."""

from __future__ import annotations

from collections.abc import Callable

renderers: list[Callable[[object], str]] = []
"""`synth/__init__.py` puts one here."""


class Displayed:
    def _repr_html_(self) -> str:
        return renderers[0](self)
