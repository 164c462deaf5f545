"""Controllers that reach the goal with probability close to 1, where the value is 1."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from synth.arena._arena import Arena
from synth.arena._plan import to_controller, unfold
from synth.arena.classes import _theorems as theorems
from synth.arena.classes._knowledge import Knowledge, KnowledgeGraph, Letter
from synth.base._clock import Clock, OutOfTimeError
from synth.checking._chain import Chain
from synth.checking._checker import Analysis
from synth.model._answers import INTERRUPTED, OUT_OF_TIME, Interrupted, Solution
from synth.model._controller import Controller
from synth.model._question import Question
from synth.search._decide import Decider
from synth.search._options import Options

DEFAULT_EPSILON = 0.01
_MOST_REPEATS = 1 << 16
_MARGIN = 1e-6
"""So that the verifier agrees, however its machine rounds."""


def solve_limit_sure(question: Question, options: Options, clock: Clock) -> Solution:
    epsilon = options.epsilon or DEFAULT_EPSILON
    answer = Solution(
        verdict="unknown", reason=OUT_OF_TIME, mode="limit-sure", shape=question.shape, pure=question.pure
    )
    decider = Decider(question, options, clock)
    try:
        decision = decider.run()
        if decision.verdict != "winning":
            lower = None if decision.verdict == "losing" else 1
            answer = replace(answer, verdict=decision.verdict, lower_bound=lower, reason=decision.reason)
            answer = replace(answer, explanation=decision.explanation)
        elif decision.controller:
            answer = _with(answer, decision.controller, 1.0, decision.reason)
        else:
            assert decider.search is not None
            answer = _approximate(question, decider.search.game.arena, epsilon, answer, clock)
    except OutOfTimeError:
        pass
    except KeyboardInterrupt:
        raise Interrupted(replace(answer, reason=INTERRUPTED)) from None
    if options.max_memory and answer.memory and answer.memory > options.max_memory:
        reason = f"the controller found has {answer.memory} nodes, and this mode does not search for smaller ones"
        answer = replace(answer, verdict="unknown", memory=None, probability=None, controller=None, reason=reason)
    if options.certificate:
        from synth.search._certify import certify_approximation

        answer = replace(answer, certified=certify_approximation(options, question, answer, decision.theorem, epsilon))
    return answer


def _with(answer: Solution, controller: Controller, probability: float, reason: str) -> Solution:
    size = controller.nodes
    return replace(
        answer,
        verdict="winning",
        memory=size,
        minimal=size == 1,
        probability=probability,
        reason=reason,
        controller=controller,
    )


def _approximate(question: Question, arena: Arena, epsilon: float, answer: Solution, clock: Clock) -> Solution:
    """Play the knowledge game with each a♯ as n times a, for an n that is just large enough."""
    from synth.checking._quantities import Quantities

    graph = KnowledgeGraph(arena, clock)
    strategy = graph.winning_letters()
    assert strategy is not None

    def attempt(repeats: int) -> Solution | None:
        controller = _unrolled(question, graph, strategy, repeats, clock)
        bound = epsilon * (1 - _MARGIN)
        risk = Quantities(Analysis(Chain(question, controller, clock)), clock=clock).risk(bound)
        reason = (
            f"{theorems.KNOWLEDGE_GAME_STATEMENT}; the controller repeats each iterated action up to {repeats} times"
        )
        return _with(answer, controller, 1 - risk.value, reason) if risk.value + risk.error <= bound else None

    enough = 1
    while (best := attempt(enough)) is None:
        enough *= 2
        if enough > _MOST_REPEATS:
            return replace(
                answer, reason=f"the value is 1, but coming within {epsilon} takes over {_MOST_REPEATS} repeats"
            )
    too_few = enough // 2
    while enough - too_few > 1:
        middle = (enough + too_few) // 2
        if smaller := attempt(middle):
            best, enough = smaller, middle
        else:
            too_few = middle
    return best


def _unrolled(
    question: Question, graph: KnowledgeGraph, strategy: Mapping[Knowledge, Letter], repeats: int, clock: Clock
) -> Controller:
    def moves(memory: tuple[Knowledge, int]) -> Iterator[tuple[int, dict[int, tuple[Knowledge, int]]]]:
        knowledge, count = memory
        action, iterated, outcomes = strategy[knowledge]
        after = {observation: (each, 1) for observation, each in outcomes.items() if observation >= 0}
        own = graph.arena.observation[next(iter(knowledge))]
        if iterated and (own not in after or count < repeats):
            after[own] = (knowledge, count + (own in after))
        yield action, after

    start = {observation: (each, 1) for observation, each in graph.initial.items() if observation >= 0}
    return to_controller(unfold(start, moves, clock), graph.arena, question.shape == "moore", clock)
