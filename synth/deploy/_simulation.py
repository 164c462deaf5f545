"""Seeded runs of a controller, beside the exact figures of its chain."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from synth.base._arguments import checked
from synth.base._display import Displayed
from synth.base._errors import InputError
from synth.base._files import FilePath
from synth.base._plots import INK, WASH, plotting
from synth.checking._chain import Chain
from synth.checking._checker import Analysis
from synth.checking._counterexamples import visit
from synth.checking._quantities import Quantities
from synth.model._controller import Controller
from synth.model._question import Question
from synth.model._runs import Visit
from synth.model.logic._automaton import LOST, WON

_SAMPLE_LENGTH = 50


@dataclass(frozen=True, kw_only=True)
class Simulation(Displayed):
    """The answer of `simulate`. A run has *won* once it is at the goal or in a winning recurrent class."""

    probability: float
    """Of winning, from the chain; for a MEMDP, in the worst environment."""
    expected_steps: float | None
    """Until the run has won, from the chain; None unless it wins almost surely."""
    round_steps: float | None = None
    """The long-run mean time to visit each recurring target in turn, from the chain; None if there is none."""
    unreliable: Sequence[str] = ()
    """The figures that are None only because they are too large to compute reliably."""
    seed: int
    runs: int
    steps: int
    won: int
    lost: int
    mean_steps: float | None
    """Over the sampled runs that won."""
    sample: Sequence[Visit] = field(repr=False)
    """The beginning of the first run."""
    unanswered: Sequence[float] = field(repr=False)
    """For each step, the mean over the runs of the steps since the last unanswered bad event."""
    unanswered_most: Sequence[int] = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @checked
    def plot(self, path: FilePath) -> None:
        """Write `unanswered` as a `.svg` or `.png` plot (after Belly et al. 2025, Figure 3)."""
        steps, waiting = range(len(self.unanswered)), "steps since the last\nunanswered bad event"
        with plotting(path) as axes:
            axes.fill_between(steps, self.unanswered_most, color=WASH, label="worst run")
            axes.plot(steps, self.unanswered, color=INK, label=f"mean of {self.runs} runs")
            axes.set(xlabel="step", ylabel=waiting, xlim=(0, self.steps), ylim=(0, None))


class _Position(NamedTuple):
    vertex: int
    step: int | None
    stuck: bool


def _walk(chain: Chain, environment: int, rng: random.Random) -> Iterator[_Position]:
    """Endless: a run that has ended stays where it is."""

    def pick(outcomes: Sequence[tuple[int, float]]) -> int:
        return rng.choices(outcomes, [weight for _, weight in outcomes])[0][0]

    vertex = pick(chain.starts(environment))
    while steps := chain.steps(vertex):
        step = rng.choice(steps)
        own = chain.outcomes(step)
        outcomes = list(zip(chain.target[own].tolist(), chain.probability[own].tolist(), strict=True))
        yield _Position(vertex, step, not outcomes)
        if not outcomes:
            break
        vertex = pick(outcomes)
    end = _Position(vertex, None, chain.vertex(vertex).memory != WON)
    while True:
        yield end


def _unanswered(chain: Chain, run: Sequence[_Position]) -> Iterator[int]:
    """A step is bad if repeating it for ever would lose, and a stretch of bad steps is one event. The event
    ends, answered, once repeating everything since it would win. A lost run is never answered."""
    accepts = chain.question.objective.accepts
    waiting: dict[int, int] = {}
    """The marks seen since each unanswered event; of events that agree on them, the latest."""
    began, lost_at = None, None
    for time, (number, _, stuck) in enumerate(run):
        vertex = chain.vertex(number)
        if lost_at is None and (stuck or vertex.memory == LOST):
            lost_at = time if began is None else began
        if lost_at is not None or vertex.memory == WON:
            yield 0 if lost_at is None else time - lost_at + 1
            continue
        events = sorted((when, seen | vertex.marks) for seen, when in waiting.items())
        waiting = {seen: when for when, seen in events if not accepts(seen)}
        if accepts(vertex.marks) or (began is not None and began not in waiting.values()):
            began = None
        elif began is None:
            began = waiting[vertex.marks] = time
        yield time - max(waiting.values()) + 1 if waiting else 0


def simulate_question(
    question: Question, controller: Controller, runs: int, steps: int, seed: int | None
) -> Simulation:
    seed = random.getrandbits(32) if seed is None else seed
    if runs < 1 or steps < 1:
        raise InputError("runs and steps must be at least 1")
    question.objective.limits.require("states", steps, "steps of a run")
    analysis = Analysis(chain := Chain(question, controller))
    good, bad, rng = analysis.good, analysis.bad, random.Random(seed)
    totals, most, wins, lost, sample = [0] * (steps + 1), [0] * (steps + 1), [], 0, []
    for number in range(runs):
        run = list(islice(_walk(chain, number % len(question.model.environments), rng), steps + 1))
        end = next((time for time, each in enumerate(run) if each.stuck or good[each.vertex] or bad[each.vertex]), None)
        if end is not None and good[run[end].vertex]:
            wins.append(end)
        elif end is not None:
            lost += 1
        if not number:
            over = next((time + 1 for time, each in enumerate(run) if each.step is None or each.stuck), len(run))
            sample = [visit(analysis.chain, each.vertex, each.step) for each in run[: min(over, _SAMPLE_LENGTH)]]
        for time, delay in enumerate(_unanswered(chain, run)):
            totals[time] += delay
            most[time] = max(most[time], delay)
    quantities = Quantities(analysis)
    probability, expected, round_steps = quantities.probability(), quantities.expected_steps(), quantities.round_steps()
    if math.isnan(probability):
        raise InputError("the model's probabilities are too small for floating point; 'synth check' is exact")
    return Simulation(
        probability=probability,
        expected_steps=expected if math.isfinite(expected) else None,
        round_steps=round_steps if round_steps and math.isfinite(round_steps) else None,
        unreliable=[
            name for name, each in (("expected_steps", expected), ("round_steps", round_steps)) if math.isnan(each or 0)
        ],
        seed=seed,
        runs=runs,
        steps=steps,
        won=len(wins),
        lost=lost,
        mean_steps=sum(wins) / len(wins) if wins else None,
        sample=sample,
        unanswered=[total / runs for total in totals],
        unanswered_most=most,
    )
