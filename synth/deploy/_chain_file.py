"""A controller's chain as a DTMC in Storm's explicit format."""

from __future__ import annotations

import numpy as np

from synth.base._arrays import distinct, flags, lengths, offsets, owners
from synth.checking._chain import Chain
from synth.checking._checker import Analysis
from synth.formats._drn_writer import drn_bytes, drn_labels
from synth.model._model import TINY
from synth.model._transitions import Transitions


def write_chain(analysis: Analysis) -> bytes:
    """Runs end in a self-loop once the objective is decided. `winning` and `losing` mark the recurrent classes.

    Two states follow the chain's own. The first takes the runs that play an action which their state lacks. The second
    is unreachable and carries the unused labels, since Storm refuses a property about a label that no state has.
    """
    chain, entries = analysis.chain, analysis.chain.entries
    own = {"init": flags(chain.initial, chain.size), "winning": analysis.good[:-1], "losing": analysis.bad[:-1]}
    labels = drn_labels(chain.question.model, entries.place[chain.entry], entries.observation[chain.entry], own, [])
    labels = {name: np.append(holds, [name == "losing", not holds.any()]) for name, holds in labels.items()}
    return drn_bytes(_one_choice_each(chain), ["0"], labels, None)


def _one_choice_each(chain: Chain) -> Transitions:
    stuck, count = chain.size, chain.size + 2
    steps, vertex = lengths(chain.first_step), owners(chain.first_step)
    moving, lacking = vertex[owners(chain.first_outcome)], vertex[lengths(chain.first_outcome) == 0]
    ends = np.append(np.flatnonzero(steps == 0), [stuck, stuck + 1])
    sources = np.concatenate([moving, lacking, ends]).astype(np.int64)
    targets = np.concatenate([chain.target, np.full(len(lacking), stuck), ends])
    weights = np.concatenate([chain.probability / steps[moving], 1 / steps[lacking], np.ones(len(ends))])
    pairs, edge = distinct(sources * count + targets)
    source, successor = np.divmod(pairs, count)
    first_edge, probability = offsets(np.bincount(source)), np.maximum(np.bincount(edge, weights), TINY)
    return Transitions(np.arange(count + 1), np.zeros(count, np.int32), first_edge, successor, successor, probability)
