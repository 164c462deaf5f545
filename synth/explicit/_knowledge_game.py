"""Value 1 by the knowledge game (Gimbert and Oualhadj 2014). A win counts anywhere, a loss only if ♯-acyclic."""

from __future__ import annotations

from synth.arena.classes._knowledge import KnowledgeGraph
from synth.explicit._task import Claim, Task


def run(task: Task) -> Claim:
    task.require_mode("limit-sure")
    graph = KnowledgeGraph(task.arena, task.clock)
    if graph.winning_letters() is not None:
        return Claim("winning", "winning")
    task.require(graph.is_acyclic(), "a ♯-acyclic model to conclude from a lost game, and this one is not")
    return Claim("losing", "losing")
