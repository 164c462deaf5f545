"""The algorithms that `decide --algorithm` and `crosscheck` know. A new one is one file and one line here."""

from __future__ import annotations

from typing import NamedTuple

DEFAULT_CACHE_SIZE = 1_000_000


class Algorithm(NamedTuple):
    entry: str
    """`module:function` in this package. The function takes a `Task` and returns a `Claim`."""
    source: str


_QUALITATIVE = "Chatterjee, Doyen and Henzinger 2010"
_FINITE_MEMORY = "Chatterjee, Chmelík and Tracol 2016"
_REVELATIONS = "Belly et al. 2025"
_ENVIRONMENTS = "Suilen, van der Vegt and Junges 2024"

ALGORITHMS = {
    "promises": Algorithm("_promises:run", f"after {_FINITE_MEMORY}"),
    "antichains": Algorithm("_antichains:run", f"{_QUALITATIVE}, Lemma 2"),
    "subsets": Algorithm("_subsets:run", f"{_QUALITATIVE}, Theorem 5"),
    "positive-paths": Algorithm("_positive:run", f"{_QUALITATIVE}, Theorems 1 to 3"),
    "reductions": Algorithm("_reductions:run", f"{_FINITE_MEMORY}, Sections 4 and 5"),
    "belief-support-mdp": Algorithm("_belief_support_mdp:run", f"{_REVELATIONS}, Theorems 1 and 3"),
    "optimistic": Algorithm("_belief_support_mdp:run_optimistic", f"{_REVELATIONS}, Theorem 5"),
    "underlying-mdp": Algorithm("_underlying_mdp:run", f"{_REVELATIONS}, Section 5.3"),
    "memdp-beliefs": Algorithm("_environment_beliefs:run", f"{_ENVIRONMENTS}, Theorems 22 and 25"),
    "memdp-local": Algorithm("_environment_recursion:run_local", f"{_ENVIRONMENTS}, Algorithm 2"),
    "memdp-recursive": Algorithm("_environment_recursion:run", f"{_ENVIRONMENTS}, Algorithm 3"),
    "memdp-positive": Algorithm("_underlying_mdp:run_per_environment", f"{_ENVIRONMENTS}, Theorem 6"),
    "knowledge-game": Algorithm("_knowledge_game:run", "Gimbert and Oualhadj 2014, Theorem 2"),
}
