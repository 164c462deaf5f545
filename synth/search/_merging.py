"""Upper bounds: merge the nodes of a winning controller for as long as it still wins."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from synth.arena._game import Game
from synth.arena._mdp import WIN
from synth.base._steps import while_wanted
from synth.checking._chain import Chain
from synth.checking._checker import Analysis
from synth.checking._firing import firing_rules
from synth.model._controller import Controller, MealyController, MooreController
from synth.model._question import Question
from synth.model._trim import compact
from synth.search._board import Board, Found
from synth.search._lanes import IDLE, Lane


def merge(board: Board, game: Game) -> Lane:
    exhausted = None
    while True:
        if (best := board.best) is exhausted or best is None:
            yield IDLE
            continue
        smaller = yield from while_wanted(shrink(board.question, game, best.controller), lambda: board.best is best)
        if smaller:
            board.post(Found("merging nodes", smaller))
        exhausted = best


def shrink(question: Question, game: Game, controller: Controller) -> Generator[int, None, Controller | None]:
    """A winning controller with fewer nodes, if merging some pair gives one."""
    actions = {name: action for action, name in enumerate(game.arena.actions)}
    for kept, dropped in _pairs(controller.nodes):
        merged = _merge(controller, kept, dropped)
        safe, work = (True, 0) if game.positive else _stays_in_game(game, actions, merged)
        yield work + 20 + controller.nodes * 4
        if safe:
            chain = Chain(question, merged)
            yield 2_000 + chain.size
            if not Analysis(chain).lost_environments():
                return compact(firing_rules(merged, chain))
    return None


def _pairs(nodes: int) -> Iterator[tuple[int, int]]:
    for high in reversed(range(nodes)):
        for low in range(high):
            yield low, high
            yield high, low


def _merge(controller: Controller, kept: int, dropped: int) -> Controller:
    """Where both have a rule, that of `kept` stays."""

    def new(node: int) -> int:
        return kept if node == dropped else node

    if isinstance(controller, MealyController):
        rules = {
            (new(node), observation): [(action, kept if each == dropped else each) for action, each in moves]
            for (node, observation), moves in controller.rules.items()
            if node != dropped or (kept, observation) not in controller.rules
        }
        return MealyController(controller.nodes, new(controller.start), rules)
    assert isinstance(controller, MooreController)
    updates = {
        (new(node), action, observation): tuple(dict.fromkeys(map(new, nodes)))
        for (node, action, observation), nodes in controller.rules.items()
        if node != dropped or (kept, action, observation) not in controller.rules
    }
    start = {observation: new(node) for observation, node in controller.start.items()}
    return MooreController(controller.nodes, start, controller.actions, updates)


def _stays_in_game(game: Game, actions: dict[str, int], controller: Controller) -> tuple[bool, int]:
    """A quick test that stops at the first move that loses outright; also the work that it took."""
    names = game.arena.observations
    queue = [(position, controller._begin(names[game.observation[position]])) for position in game.initial]
    seen = set(queue)
    for position, node in queue:
        moves = () if node is None else controller._moves(node, names[game.observation[position]])
        if not moves or any(actions[action] not in game.moves[position] for action, _ in moves):
            return False, 4 * len(queue)
        for action, waiting in moves:
            for successor in game.moves[position][actions[action]]:
                if successor != WIN:
                    for following in controller._update(waiting, action, names[game.observation[successor]]) or (None,):
                        if (successor, following) not in seen:
                            seen.add((successor, following))
                            queue.append((successor, following))
    return True, 4 * len(queue)
