"""From a winning answer to a quick one: tunes at one size after another, each time from the best controller so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from synth.arena._game import Game
from synth.base._clock import Clock
from synth.model._answers import Solution
from synth.model._controller import Controller
from synth.model._question import Question
from synth.search._options import Options
from synth.search.tuning._budget import Effort
from synth.search.tuning._judge import Speed
from synth.search.tuning._tuner import Tuner

_FOR_A_NODE = 400_000
"""The least work for each size, once the user has asked for more nodes."""
_MOST_EXTRA_NODES = 1_000


def quicken(
    question: Question,
    game: Game,
    start: Controller,
    options: Options,
    search_work: float,
    clock: Clock,
    answer: Callable[[Controller], Solution],
    report: Callable[[Solution], None],
) -> None:
    """`answer` says what is known of a controller's size. Each better solution is reported, and so is the last."""
    by_size: dict[int, Solution] = {}

    def current() -> Solution:
        solution = _with_speed(answer(tuner.controller), tuner)
        if not options.every_size:
            return solution
        from synth.model._tradeoff import Point, Tradeoff

        return Tradeoff.of(solution, (Point.of(size, by_size[size]) for size in sorted(by_size)))

    tuner = Tuner(question, game, start, lambda: report(current()))
    sizes = _sizes(start.nodes, options)
    effort = Effort(search_work, options.tune and options.tune * 1e6 / len(sizes))
    if options.nodes:
        effort = effort._replace(least=_FOR_A_NODE)
    for index, size in enumerate(sizes):
        by_clock = Clock(options.tune / len(sizes)) if options.tune and options.processes > 1 else None
        try:
            tuner.improve(size, effort, clock.part(min(1, 1.5 / (len(sizes) - index))), by_clock)
        finally:
            if options.every_size:
                _note(by_size, size, current())
            report(current())


def _note(by_size: dict[int, Solution], size: int, solution: Solution) -> None:
    """A controller that was found with room to spare also counts for the smaller sizes that it fits."""
    for nodes in range(size, (solution.memory or size) - 1, -1):
        if nodes in by_size and by_size[nodes].controller is solution.controller:
            return
        by_size[nodes] = solution


def _sizes(least: int, options: Options) -> list[int]:
    most, sizes = min((options.nodes and options.most_nodes) or least, least + _MOST_EXTRA_NODES), [least]
    while sizes[-1] < most:
        sizes.append(min(most, sizes[-1] + 1 + (0 if options.every_size else (sizes[-1] - least) // 2)))
    return sizes


def _with_speed(solution: Solution, tuner: Tuner) -> Solution:
    speed = tuner.speed or Speed(math.nan, None, math.nan)
    figures = {key: value for key, value in speed._asdict().items() if value is not None}
    if solution.mode != "positive":
        del figures["probability"]
    known = {key: value for key, value in figures.items() if math.isfinite(value)}
    own = known.get("expected_steps" if speed.round_steps is None else "round_steps", math.inf)
    unreliable = tuple(key for key, value in figures.items() if math.isnan(value))
    return replace(solution, **known, seeing_the_state=tuner.sighted and min(tuner.sighted, own), unreliable=unreliable)
