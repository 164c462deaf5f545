"""What `tradeoff` returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from synth.base._arguments import checked
from synth.base._errors import InputError
from synth.base._files import FilePath
from synth.base._plots import INK, plotting
from synth.model._answers import Solution
from synth.model._controller import Controller

MEASURES = {
    "probability": "winning probability",
    "round_steps": "steps of a round",
    "expected_steps": "expected steps",
}
"""In the order in which they rank controllers."""


@dataclass(frozen=True, kw_only=True)
class Point:
    """The quickest controller found with at most so many nodes. Its figures are as in a `Solution`."""

    nodes: int
    probability: float | None
    expected_steps: float | None
    round_steps: float | None
    unreliable: tuple[str, ...]
    controller: Controller

    @staticmethod
    def of(nodes: int, solution: Solution) -> Point:
        return Point(nodes=nodes, **{key: getattr(solution, key) for key in (*MEASURES, "unreliable", "controller")})

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"unreliable": list(self.unreliable), "controller": self.controller.to_json()}


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Solution):
    """The solution with the quickest controller of all, and a point for each size from the smallest that was found."""

    points: tuple[Point, ...] = ()

    @staticmethod
    def of(solution: Solution, points: Iterable[Point] = ()) -> Tradeoff:
        return solution if isinstance(solution, Tradeoff) else Tradeoff(**vars(solution), points=tuple(points))

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"points": [point.to_json() for point in self.points]}

    def _measures(self) -> dict[str, str]:
        """Those that some point has."""
        had = {key for p in self.points for key in MEASURES if getattr(p, key) is not None or key in p.unreliable}
        return {key: words for key, words in MEASURES.items() if key in had}

    @checked
    def plot(self, path: FilePath) -> None:
        """Write a `.svg` or `.png` plot of the first measure that differs between the points, against the nodes."""
        figures = {key: {p.nodes: own for p in self.points if (own := getattr(p, key)) is not None} for key in MEASURES}
        known = [key for key in MEASURES if figures[key]]
        if not known:
            raise InputError("there is no figure to plot")
        key = max(known, key=lambda key: max(figures[key].values()) > 1.000001 * min(figures[key].values()))
        values = list(figures[key].values())
        with plotting(path) as axes:
            axes.plot(list(figures[key]), values, color=INK, marker="o", label="best found")
            if self.seeing_the_state is not None and key == known[0]:
                axes.axhline(self.seeing_the_state, color="grey", linestyle="--", label="seeing the state")
                values.append(self.seeing_the_state)
            if max(values) > 30 * min(values) > 0:
                axes.set(yscale="log")
            else:
                axes.set(ylim=(0, 1.1 * max(values) or 1))
            axes.set(xlabel="nodes", ylabel=MEASURES[key])
            axes.locator_params(axis="x", integer=True, min_n_ticks=1)
