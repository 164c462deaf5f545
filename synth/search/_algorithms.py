"""Runs one paper's algorithm by name, and checks the controller that it hands over."""

from __future__ import annotations

from importlib import import_module

from synth.arena._arena import compile_arena
from synth.arena._plan import to_controller
from synth.arena._purify import purify
from synth.base._clock import FOREVER, Clock, OutOfTimeError
from synth.base._errors import InputError, suggestion
from synth.checking._checker import find_counterexample, require_winning
from synth.explicit._projection import project
from synth.explicit._registry import ALGORITHMS
from synth.explicit._task import UNSETTLED, Claim, OutsideClassError, Task
from synth.model._answers import OUT_OF_TIME, Decision, undecided
from synth.model._controller import Controller
from synth.model._question import Question
from synth.search._value import require_reachability

_CONCLUSIONS = {
    ("winning", "winning"): "gives a winning controller",
    ("losing", "losing"): "shows that no strategy wins",
    ("losing", "unknown"): "shows that no finite-memory controller wins, and says nothing of unlimited memory",
    ("unknown", "unknown"): "can conclude nothing here",
}


def decide_with(name: str, question: Question, clock: Clock, cache_size: int) -> Decision:
    if name not in ALGORITHMS:
        hint = suggestion(name, ALGORITHMS) or f"; there are: {', '.join(ALGORITHMS)}"
        raise InputError(f"unknown algorithm '{name}'{hint}")
    try:
        arena = compile_arena(question, clock)
        if question.mode == "limit-sure":
            require_reachability(arena)
        return run_algorithm(name, Task(question, arena, clock, cache_size))
    except OutsideClassError as error:
        raise InputError(f"the algorithm '{name}' does not apply: it needs {error}") from None
    except OutOfTimeError:
        return undecided(question.mode, OUT_OF_TIME)


def run_algorithm(name: str, task: Task) -> Decision:
    question, (entry, source) = task.question, ALGORITHMS[name]
    module, function = entry.split(":")
    claim: Claim = getattr(import_module(f"synth.explicit.{module}"), function)(task)
    plan, controller = claim.plan, None
    if plan and question.pure and not question.positive:
        plan = purify(plan, task.arena, task.arena.initial, task.clock)
    if plan and question.may_need_a_coin and not plan.pure:
        claim = UNSETTLED
    elif plan:
        controller = to_controller(plan, task.arena, question.shape == "moore", task.clock)
        require_winning(question, controller, f"the algorithm '{name}'", task.clock)
    conclusion = _CONCLUSIONS[claim.finite_memory, claim.any_strategy]
    if question.mode == "limit-sure" and claim != UNSETTLED:
        conclusion = f"shows that the value is {'1' if claim.any_strategy == 'winning' else 'below 1'}"
    return Decision(
        verdict=claim.finite_memory,
        finite_memory=claim.finite_memory,
        any_strategy=claim.any_strategy,
        reason=f"the algorithm '{name}' ({source}) {conclusion}",
        algorithm=name,
        mode=question.mode,
        controller=controller,
    )


def projected(question: Question, controller: Controller) -> Controller:
    """The projection of a winning controller, which wins too."""
    if counterexample := find_counterexample(question, controller):
        raise InputError(f"only a winning controller is projected, and this one loses: {counterexample.cause}")
    arena = compile_arena(question)
    result = to_controller(project(arena, controller, FOREVER), arena, question.shape == "moore")
    return require_winning(question, result, "the projection")
