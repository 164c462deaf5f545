"""What each algorithm and engine says about one question, and whether two of them contradict each other."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations
from typing import Literal

from synth.arena._arena import Arena, compile_arena
from synth.arena._game import Game, build_game
from synth.arena._plan import to_controller
from synth.base._clock import Clock, OutOfTimeError
from synth.base._errors import InputError, InternalError
from synth.base._steps import finish
from synth.checking._checker import find_counterexample, require_winning
from synth.encodings._bounded import Problem
from synth.encodings._engines import TITLES, attempt
from synth.explicit._projection import project
from synth.explicit._registry import ALGORITHMS
from synth.explicit._task import OutsideClassError, Task
from synth.model._answers import Verdict
from synth.model._choices import Mode
from synth.model._controller import Controller, MealyController
from synth.model._model import Model
from synth.model._question import Question
from synth.search._algorithms import run_algorithm
from synth.search._decide import decide_question
from synth.search._limit_sure import solve_limit_sure
from synth.search._options import Options
from synth.search._solve import solve_question
from synth.search._value import require_reachability

OwnAlgorithm = Callable[[Model, str, Mode], Controller | bool | Literal["winning", "losing", "unknown"] | None]
"""Takes (model, spec, mode) and gives the finite-memory verdict, a winning controller, or None if it cannot say."""

_EPSILON = 0.1
_SIZES_WITHOUT_A_WINNER = 2


@dataclass(frozen=True, kw_only=True)
class Opinion:
    algorithm: str
    finite_memory: Verdict = "unknown"
    any_strategy: Verdict = "unknown"
    value_one: Verdict = "unknown"
    at_least: int = 1
    at_most: int | None = None
    """Bounds on the smallest controller."""
    note: str = ""
    fault: bool = False
    """It failed one of its own checks."""


def contradiction(opinions: Sequence[Opinion]) -> str | None:
    """A finite-memory win is a win, and a win has value 1."""
    for opinion in opinions:
        if opinion.fault:
            return f"{opinion.algorithm}: {opinion.note}"
    for one, other in permutations(opinions, 2):
        claims = (one.finite_memory, one.any_strategy, one.value_one)
        denials = (other.finite_memory, other.any_strategy, other.value_one)
        if "winning" in claims and "losing" in denials[claims.index("winning") :]:
            return f"{one.algorithm} says winning, but {other.algorithm} says losing"
        if one.at_most is not None and one.at_most < other.at_least:
            return (
                f"{one.algorithm} wins with {one.at_most} nodes, but {other.algorithm} says {other.at_least} are needed"
            )
    return None


def gather(question: Question, own: Mapping[str, OwnAlgorithm], seconds: float, largest: int | None) -> list[Opinion]:
    """Every algorithm that applies gets this many seconds. The engines try no size above `largest`."""
    arena = compile_arena(question)
    if question.mode == "limit-sure":
        require_reachability(arena)
        question = replace(question, mode="almost-sure")
    opinions = []
    for name, ask in _Panel(question, arena, largest).members(own):
        try:
            opinions.append(replace(ask(Clock(seconds)), algorithm=name))
        except OutsideClassError:
            continue
        except OutOfTimeError:
            opinions.append(Opinion(algorithm=name, note="out of time"))
        except InternalError as error:
            opinions.append(Opinion(algorithm=name, note=str(error), fault=True))
    return opinions


def _won_with(controller: Controller) -> Opinion:
    return Opinion(algorithm="", finite_memory="winning", any_strategy="winning", at_most=controller.nodes)


class _Panel:
    def __init__(self, question: Question, arena: Arena, largest: int | None) -> None:
        self.question, self.arena, self.largest = question, arena, largest
        self.game: Game = build_game(arena, question.positive)
        self.smallest: Controller | None = None

    def members(self, own: Mapping[str, OwnAlgorithm]) -> Iterator[tuple[str, Callable[[Clock], Opinion]]]:
        yield "solve", self._solve
        yield "decide", self._decide
        yield "sat-plain", partial(self._engine, "sat", False)
        yield from ((name, partial(self._engine, name, True)) for name in TITLES)
        yield from ((name, partial(self._paper, name)) for name in ALGORITHMS)
        yield "projection", self._projection
        yield from ((name, partial(self._own, algorithm)) for name, algorithm in own.items())

    def _solve(self, clock: Clock) -> Opinion:
        cap = self.largest if self.question.may_need_a_coin else None
        solution = solve_question(self.question, Options(jobs=1, max_memory=cap, tune=0), clock)
        self.smallest = solution.controller
        if solution.verdict == "losing":
            return Opinion(algorithm="", finite_memory="losing")
        opinion = _won_with(solution.controller) if solution.controller else Opinion(algorithm="")
        return replace(opinion, at_least=solution.lower_bound or 1)

    def _decide(self, clock: Clock) -> Opinion:
        decision = decide_question(self.question, Options(jobs=1, max_memory=self.largest), clock)
        return Opinion(algorithm="", finite_memory=decision.finite_memory, any_strategy=decision.any_strategy)

    def _engine(self, name: str, ordered: bool, clock: Clock) -> Opinion:
        """On its own: no cliques, no upper bound, and for `sat-plain` no symmetry breaking either."""
        question, size = self.question, 1
        last = self.smallest.nodes if self.smallest else _SIZES_WITHOUT_A_WINNER
        try:
            while size <= min(last, self.largest or last):
                problem = Problem(size, question.shape == "moore", question.pure, ordered=ordered)
                if controller := finish(attempt(name, self.game, problem, clock), clock).controller:
                    return replace(_won_with(require_winning(question, controller, name)), at_least=size)
                size += 1
        except OutOfTimeError:
            return Opinion(algorithm="", at_least=size, note="out of time")
        return Opinion(algorithm="", at_least=size)

    def _paper(self, name: str, clock: Clock) -> Opinion:
        if name == "knowledge-game":
            return self._value(name, clock)
        decision = run_algorithm(name, Task(self.question, self.arena, clock))
        if decision.controller:
            return _won_with(decision.controller)
        refutes_value = name == "underlying-mdp" and not self.arena.cases and not self.question.positive
        return Opinion(
            algorithm="",
            finite_memory=decision.finite_memory,
            any_strategy=decision.any_strategy,
            value_one=decision.any_strategy if refutes_value else "unknown",
        )

    def _value(self, name: str, clock: Clock) -> Opinion:
        """A claim of value 1 must be backed by a controller that comes close."""
        if self.arena.cases or self.question.positive:
            raise OutsideClassError
        question = replace(self.question, mode="limit-sure")
        verdict = run_algorithm(name, Task(question, self.arena, clock)).verdict
        if verdict == "winning":
            close = solve_limit_sure(question, Options(jobs=1, epsilon=_EPSILON), clock)
            if close.verdict == "losing":
                raise InternalError(close.reason)
        return Opinion(algorithm="", value_one=verdict)

    def _projection(self, clock: Clock) -> Opinion:
        """Of the smallest winner; if there is none, of the random walk, which must then stay a loser."""
        question = replace(self.question, pure=False)
        walk = tuple((action, 0) for action in self.arena.actions)
        given = self.smallest or MealyController(1, 0, {(0, each): walk for each in self.arena.observations})
        projected = to_controller(project(self.arena, given, clock), self.arena, question.shape == "moore", clock)
        if bool(find_counterexample(question, projected, clock)) != bool(find_counterexample(question, given, clock)):
            raise InternalError("a controller and its projection get different verdicts from the checker")
        verdict: Verdict = "winning" if self.smallest else "unknown"
        return Opinion(algorithm="", finite_memory=verdict, any_strategy=verdict)

    def _own(self, algorithm: OwnAlgorithm, clock: Clock) -> Opinion:
        """It answers for randomised controllers. No built-in opinion says "losing" of pure ones alone."""
        question = self.question
        answer = algorithm(question.model, question.objective.spec, question.mode)
        if isinstance(answer, Controller):
            if counterexample := find_counterexample(question, answer):
                raise InternalError(f"the checker rejects its controller: {counterexample.cause}")
            answer = True
        if answer in (True, "winning"):
            return Opinion(algorithm="", finite_memory="winning", any_strategy="winning")
        if answer in (False, "losing"):
            return Opinion(algorithm="", finite_memory="losing")
        if answer not in (None, "unknown"):
            raise InputError(f"an algorithm must return True, False, a verdict, a controller or None, not {answer!r}")
        return Opinion(algorithm="")
