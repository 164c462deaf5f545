"""The built-in models, each with a suggested objective."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from synth.base._errors import InputError, suggestion
from synth.base._limits import DEFAULT_LIMITS
from synth.examples import _papers as papers
from synth.examples import _worlds as worlds
from synth.formats._json_model import from_data
from synth.model._model import Model


class Recipe(NamedTuple):
    build: Callable[..., dict[str, Any]]
    spec: str
    about: str
    sizes: tuple[int, int, int] | None = None
    """Least, default and greatest."""


class Example(NamedTuple):
    model: Model
    spec: str


RECIPES = {
    "tiger": Recipe(worlds.tiger, "!dead U done", "listen until the tiger gives itself away, then open the other door"),
    "tiger-noisy": Recipe(worlds.noisy_tiger, "!dead U done", "the same with no sure sign: it cannot be won"),
    "corridor": Recipe(
        worlds.corridor, "GF west & GF east", "patrol a dark corridor that is lit at its ends", (3, 5, 10**6)
    ),
    "maze": Recipe(worlds.maze, "F goal", "a maze in which only the nearby walls are seen", (2, 4, 1000)),
    "obstacles": Recipe(worlds.obstacles, "!crash U goal", "cross a slippery grid blind", (4, 6, 1000)),
    "vault": Recipe(worlds.vault, "F open", "a MEMDP: hear the code bit by bit, then key it in", (1, 2, 12)),
    "lock": Recipe(papers.lock, "P>0 [ F goal ]", "a pure controller needs a node for each step", (1, 4, 10**6)),
    "lucky-branch": Recipe(
        papers.lucky_branch, "P>0 [ G !bad ]", "positive safety that the subset construction misses"
    ),
    "primes-safe": Recipe(papers.primes_safe, "G !bad", "safety needs the product of n primes in memory", (2, 2, 50)),
    "primes-reach": Recipe(papers.primes_reach, "F goal", "so does reachability", (1, 2, 50)),
    "alternation": Recipe(papers.alternation, "FG !bad", "coBüchi needs more memory than the belief"),
    "blind-leak": Recipe(papers.blind_leak, "GF p", "the belief-support MDP wins, and the model does not"),
    "patience": Recipe(papers.patience, "GF good & FG !bad", "only infinite memory wins"),
    "one-guess": Recipe(papers.one_guess, "F goal", "the underlying MDP wins, and the optimistic semantics does not"),
    "countdown": Recipe(papers.countdown, "F goal", "weakly revealing, but only after 2^n - 1 steps", (2, 2, 50)),
    "two-pairs": Recipe(papers.two_pairs, "FG p | FG q", "each environment meets a different Rabin pair"),
    "wait-and-see": Recipe(papers.wait_and_see, "F goal", "value 1 (--mode limit-sure), but no almost-sure win"),
}


def example(name: str, size: int | None = None) -> Example:
    """A built-in model and its suggested objective. `synth example` lists them."""
    if name not in RECIPES:
        raise InputError(
            f"there is no example '{name}'{suggestion(name, RECIPES) or '; there are: ' + ', '.join(RECIPES)}"
        )
    build, spec, _, sizes = RECIPES[name]
    if size is not None and (sizes is None or not sizes[0] <= size <= sizes[2]):
        raise InputError(
            f"the example '{name}' takes " + (f"a size from {sizes[0]} to {sizes[2]}" if sizes else "no size")
        )
    return Example(from_data(build(size or sizes[1]) if sizes else build(), DEFAULT_LIMITS), spec)
