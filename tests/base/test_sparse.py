"""The graph passes that the checker trusts, against networkx and against their definitions."""

import networkx as nx
import numpy as np
import pytest

from synth.base import _sparse
from synth.base._sparse import NEVER, Graph


def random_graph(seed):
    """Thin stretches and wide ones, with loops and repeated edges, so that the passes change their method often."""
    rng = np.random.default_rng(seed)
    size = int(rng.choice([1, 2, 6, 40, 600]))
    count, path = int(size * rng.choice([0, 0.7, 1.3, 4])), np.arange(rng.integers(size))
    hub = np.full(rng.choice([0, 300]), rng.integers(size))
    sources = np.concatenate([rng.integers(size, size=count), path, hub])
    targets = np.concatenate([rng.integers(size, size=count), path + 1, rng.integers(size, size=len(hub))])
    other = nx.MultiDiGraph()
    other.add_nodes_from(range(size))
    other.add_edges_from(zip(sources.tolist(), targets.tolist(), strict=True))
    roots = rng.integers(size, size=rng.choice([0, 1, 3, 100]))
    return rng, Graph.of(sources, targets.astype(rng.choice([np.int32, np.int64])), size), other, roots


def test_distances_forwards_and_backwards():
    for seed in range(100):
        _, graph, other, roots = random_graph(seed)
        for ours, theirs in ((graph, other), (graph.reversed(), other.reverse(copy=False))):
            layers = nx.bfs_layers(theirs, list(set(roots.tolist())))
            distance = {vertex: time for time, layer in enumerate(layers) for vertex in layer}
            assert ours.rounds(roots).tolist() == [distance.get(each, NEVER) for each in range(graph.size)], seed


def test_a_vertex_falls_one_round_after_the_last_edge_that_it_needs():
    for seed in range(100):
        rng, graph, other, roots = random_graph(seed)
        needs = rng.integers(4, size=graph.size) if seed % 3 else rng.random(graph.size) < 0.8
        fell = graph.rounds(roots, needs).tolist()
        for vertex, count in enumerate(map(int, needs)):
            arrivals = sorted(min(fell[source] + 1, NEVER) for source, _ in other.in_edges(vertex))
            wanted = arrivals[count - 1] if 0 < count <= len(arrivals) else NEVER
            assert fell[vertex] == (0 if vertex in roots else wanted), seed


@pytest.mark.parametrize("threshold", [0, 10**9], ids=["scipy", "loop"])
def test_components(threshold, monkeypatch):
    monkeypatch.setattr(_sparse, "_WORTH_SCIPY", threshold)
    for seed in range(100):
        _, graph, other, _ = random_graph(seed)
        targets = graph.target.copy()
        found = nx.utils.groups(dict(enumerate(graph.components().tolist()))).values()
        assert set(map(frozenset, found)) == set(map(frozenset, nx.strongly_connected_components(other))), seed
        assert np.array_equal(graph.target, targets)
