"""A controller's chain as a DTMC in Storm's explicit format."""

from __future__ import annotations

from collections.abc import Sequence

from synth.checking._checker import Analysis
from synth.formats._drn_writer import DrnLabels, DrnState, drn_text


def write_chain(analysis: Analysis) -> str:
    """Runs end in a self-loop once the objective is decided. `winning` and `losing` mark the recurrent classes."""
    chain = analysis.chain
    good, bad, stuck = set(analysis.good.nonzero()[0].tolist()), set(analysis.bad.nonzero()[0].tolist()), chain.size
    labels = DrnLabels(chain.question.model, ["init", "winning", "losing"], [])
    initial = set(chain.initial.tolist())

    def row(number: int, steps: Sequence[int]) -> dict[int, float]:
        weights: dict[int, float] = {}
        for own in map(chain.outcomes, steps):
            outcomes = list(zip(chain.target[own].tolist(), chain.probability[own].tolist(), strict=True))
            for successor, weight in outcomes or [(stuck, 1.0)]:
                weights[successor] = weights.get(successor, 0) + weight / len(steps)
        return weights or {number: 1.0}

    states = [
        DrnState(
            None,
            [
                *(
                    name
                    for name, members in (("init", initial), ("winning", good), ("losing", bad))
                    if number in members
                ),
                *labels.at(vertex.environment, vertex.state, vertex.observation),
            ],
            {"0": row(number, chain.steps(number))},
        )
        for number, vertex in enumerate(map(chain.vertex, range(chain.size)))
    ]
    # Storm refuses a property about a label that no state has, so an unreachable state carries the unused ones.
    states.append(DrnState(None, ["losing"], {"0": {stuck: 1.0}}))
    unused = labels.names.union(["winning"]).difference(*(state.labels for state in states))
    states.append(DrnState(None, sorted(unused), {"0": {stuck + 1: 1.0}}))
    return drn_text("DTMC", states)
