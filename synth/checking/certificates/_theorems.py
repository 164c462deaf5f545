"""The theorems that a certificate may name, and the tests of their conditions."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from synth.checking.plain._game import Game
from synth.checking.plain._knowledge import KnowledgeGame
from synth.checking.plain._revealing import Pomdp
from synth.model._question import Question


class Theorem(NamedTuple):
    statement: str
    applies: Callable[[Question, Game], bool]
    verdict: str = "losing"


def _buchi(question: Question, game: Game) -> bool:
    """Nothing is promised, so the objective is to visit targets."""
    return not game.positive and not game.promises


def _cobuchi(question: Question, game: Game) -> bool:
    """Any run that stays in a layer of promises wins."""
    return game.positive and all(
        copy in target for row in game.promises.values() for copy in row for target in game.targets[game.layer[copy]]
    )


def _multi_environment(question: Question, game: Game) -> bool:
    """The state is seen, and while the objective is open, a state means the same to it in every environment."""
    seen, objective = question.model.state_observations, question.objective
    if game.positive or seen is None or len(set(seen)) < len(seen):
        return False
    places = {(origin.environment, origin.state) for origin in game.arena.origins[2:]}
    meanings = {(state, objective.on_places[environment * len(seen) + state]) for environment, state in places}
    return len(meanings) == len({state for _, state in places})


def _strongly_revealing(question: Question, game: Game) -> bool:
    pomdp = Pomdp(game.arena)
    return not game.positive and pomdp.is_strongly_revealing() and pomdp.highest_priority() is not None


def _weakly_revealing(question: Question, game: Game) -> bool:
    pomdp = Pomdp(game.arena)
    return (
        not game.positive
        and pomdp.highest_priority() in (0, 1, 2)
        and pomdp.is_weakly_revealing(question.objective.limits)
    )


def _knowledge_game(question: Question, game: Game) -> bool:
    return KnowledgeGame(game.arena, question.objective.limits).is_won()


def _sharp_acyclic(question: Question, game: Game) -> bool:
    knowledge = KnowledgeGame(game.arena, question.objective.limits)
    return not knowledge.is_won() and knowledge.is_acyclic()


_UNDERLYING = Theorem("even a strategy that sees the state loses (the underlying MDP)", lambda _, game: game.hopeless)

ON_STRATEGIES = {
    "underlying-mdp": _UNDERLYING,
    "almost-sure-buchi": Theorem(
        "finite memory suffices for almost-sure reachability, safety and Büchi "
        "(Chatterjee, Doyen and Henzinger 2010, Theorem 6)",
        _buchi,
    ),
    "positive-cobuchi": Theorem(
        "finite memory suffices for positive reachability, safety and coBüchi "
        "(Chatterjee, Doyen and Henzinger 2010, Theorem 6)",
        _cobuchi,
    ),
    "multi-environment": Theorem(
        "finite memory suffices in a multi-environment MDP (Suilen, van der Vegt and Junges 2024, Theorem 15)",
        _multi_environment,
    ),
    "strongly-revealing": Theorem(
        "finite memory suffices for parity in a strongly revealing POMDP (Belly et al. 2025, Theorem 3)",
        _strongly_revealing,
    ),
    "weakly-revealing": Theorem(
        "finite memory suffices for priorities 0, 1 and 2 in a weakly revealing POMDP (Belly et al. 2025, Theorem 1)",
        _weakly_revealing,
    ),
}
"""Each turns "no finite-memory controller wins" into "no strategy wins"."""

ON_PARTS = ("underlying-mdp", "almost-sure-buchi")
"""Those that may be applied to a part of the model, since they hold for any arena."""

OPTIMISTIC = "even the strongly revealing version of the model loses (Belly et al. 2025, Theorems 3 and 5)"

ON_VALUES = {
    "underlying-mdp": _UNDERLYING,
    "knowledge-game": Theorem(
        "the knowledge game is won, so the value is 1 (Gimbert and Oualhadj 2014, Proposition 3)",
        _knowledge_game,
        "winning",
    ),
    "sharp-acyclic": Theorem(
        "the model is ♯-acyclic and its knowledge game is lost, so the value is below 1 "
        "(Gimbert and Oualhadj 2014, Theorem 2)",
        _sharp_acyclic,
    ),
}
