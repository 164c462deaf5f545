"""The theorems by which "no finite-memory controller wins" becomes "no strategy wins", cheapest test first."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from synth.arena._game import Game, build_game
from synth.arena.classes._environments import is_multi_environment
from synth.arena.classes._optimism import revealing_arena
from synth.arena.classes._parity import parity_arena, priorities
from synth.arena.classes._revealing import is_strongly_revealing, is_weakly_revealing, signalled
from synth.base._clock import Clock
from synth.model._question import Question


class Theorem(NamedTuple):
    statement: str
    applies: Callable[[Question, Game, Clock], bool]


def _is_buchi(question: Question, game: Game, clock: Clock) -> bool:
    """With no layer of promises, all that is left of the objective is to visit targets."""
    return not game.positive and len(game.widths) == 1


def _is_cobuchi(question: Question, game: Game, clock: Clock) -> bool:
    """Every promised position is at every target, so staying is enough."""
    return game.positive and not any(owing[game.copies].any() for owing in game.owing)


def _is_strong(question: Question, game: Game, clock: Clock) -> bool:
    return (
        not game.positive
        and is_strongly_revealing(pomdp := signalled(game.arena))
        and bool(priorities(pomdp.mdp, clock))
    )


def _is_weak(question: Question, game: Game, clock: Clock) -> bool:
    pomdp = signalled(game.arena)
    ranks = None if game.positive else priorities(pomdp.mdp, clock)
    return ranks is not None and max(ranks) <= 2 and is_weakly_revealing(pomdp, clock)


THEOREMS = {
    "underlying-mdp": Theorem(
        "even a strategy that sees the state loses (the underlying MDP)",
        lambda question, game, clock: game.hopeless,
    ),
    "almost-sure-buchi": Theorem(
        "finite memory suffices for almost-sure reachability, safety and Büchi "
        "(Chatterjee, Doyen and Henzinger 2010, Theorem 6)",
        _is_buchi,
    ),
    "positive-cobuchi": Theorem(
        "finite memory suffices for positive reachability, safety and coBüchi "
        "(Chatterjee, Doyen and Henzinger 2010, Theorem 6)",
        _is_cobuchi,
    ),
    "multi-environment": Theorem(
        "finite memory suffices in a multi-environment MDP (Suilen, van der Vegt and Junges 2024, Theorem 15)",
        lambda question, game, clock: not game.positive and is_multi_environment(question, game.arena),
    ),
    "strongly-revealing": Theorem(
        "finite memory suffices for parity in a strongly revealing POMDP (Belly et al. 2025, Theorem 3)", _is_strong
    ),
    "weakly-revealing": Theorem(
        "finite memory suffices for priorities 0, 1 and 2 in a weakly revealing POMDP (Belly et al. 2025, Theorem 1)",
        _is_weak,
    ),
}

OPTIMISTIC = "optimistic"
OPTIMISTIC_STATEMENT = "even the strongly revealing version of the model loses (Belly et al. 2025, Theorems 3 and 5)"
KNOWLEDGE_GAME = "knowledge-game"
KNOWLEDGE_GAME_STATEMENT = "the knowledge game is won, so the value is 1 (Gimbert and Oualhadj 2014, Proposition 3)"
ACYCLIC = "sharp-acyclic"
ACYCLIC_STATEMENT = (
    "the model is ♯-acyclic and its knowledge game is lost, so the value is below 1 "
    "(Gimbert and Oualhadj 2014, Theorem 2)"
)


def optimistic_game(question: Question, game: Game, clock: Clock) -> Game:
    """Strongly revealing with a parity objective, so if no finite-memory controller wins it, nothing wins the model."""
    return build_game(revealing_arena(parity_arena(game.arena, question.objective.limits, clock)[0]), False, clock)
