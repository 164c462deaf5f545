"""Value 1: whether the goal can be reached with probability as close to 1 as one likes."""

from __future__ import annotations

from dataclasses import replace

from synth.arena._arena import Arena
from synth.arena._game import Game
from synth.arena.classes import _theorems as theorems
from synth.arena.classes._knowledge import KnowledgeGraph
from synth.base._clock import Clock, OutOfTimeError
from synth.base._errors import InputError
from synth.model._answers import Decision, Verdict
from synth.model._question import Question

_GRAPH_SECONDS = 30
"""The knowledge graph is exponential, so it is given up even without a time limit."""


def require_reachability(arena: Arena) -> None:
    if arena.regions:
        raise InputError(
            "the mode limit-sure needs a reachability objective, such as 'F goal' or '!bad U goal'", "SPEC"
        )


def decide_value(question: Question, game: Game, almost_sure: Decision, clock: Clock) -> Decision:
    """Each attempt is a finite controller, so `finite_memory` and `any_strategy` both follow the value."""
    if almost_sure.verdict == "winning":
        return replace(almost_sure, reason=f"{almost_sure.reason}, which wins with probability 1")
    if game.hopeless:
        return _value("losing", "underlying-mdp", theorems.THEOREMS["underlying-mdp"].statement)
    try:
        return knowledge_game(game.arena, Clock(min(_GRAPH_SECONDS, clock.remaining)))
    except OutOfTimeError:
        return _value("unknown", None, "the knowledge graph is too large to settle in the time allowed")


def knowledge_game(arena: Arena, clock: Clock) -> Decision:
    graph = KnowledgeGraph(arena, clock)
    if graph.winning_letters() is not None:
        return _value("winning", theorems.KNOWLEDGE_GAME, theorems.KNOWLEDGE_GAME_STATEMENT)
    if graph.is_acyclic():
        return _value("losing", theorems.ACYCLIC, theorems.ACYCLIC_STATEMENT)
    reason = "the knowledge game is lost, but the model is not ♯-acyclic, and in general value 1 is undecidable"
    return _value("unknown", None, reason)


def _value(verdict: Verdict, theorem: str | None, reason: str) -> Decision:
    return Decision(
        verdict=verdict, finite_memory=verdict, any_strategy=verdict, theorem=theorem, reason=reason, mode="limit-sure"
    )
