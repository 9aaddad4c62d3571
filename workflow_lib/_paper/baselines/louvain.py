"""Louvain communities (Blondel et al. 2008). igraph's take too long for hundreds of starts."""

import numpy as np
from numba import float64, int64, uint32
from scipy import sparse

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only

_ROUNDING = 1e-12


def best_louvain(graph: Csr, resolution: float, starts: int, seed: int) -> Ints:
    """The labels of highest modularity. ``graph`` is symmetric, and has at least one edge."""
    rng = np.random.default_rng(seed)
    shares = graph / graph.sum()
    runs = (_louvain(shares, resolution, rng) for _ in range(starts))
    return max(runs, key=lambda run: run[1])[0]


def _louvain(shares: Csr, resolution: float, rng: np.random.Generator) -> tuple[Ints, float]:
    """The labels and their modularity, given weights that sum to 1."""
    labels = np.arange(shares.shape[0])
    while True:
        nodes = shares.shape[0]
        degrees = shares @ np.ones(nodes)
        edges = (shares.indptr.astype(np.uint32), shares.indices.astype(np.uint32), shares.data)
        moved = _move_nodes(*edges, degrees, rng.permutation(nodes), resolution)
        kept, community = np.unique(moved, return_inverse=True)
        if len(kept) == nodes:
            return labels, shares.diagonal().sum() - resolution * degrees @ degrees
        labels = community[labels]
        members = sparse.csr_matrix((np.ones(nodes), (community, np.arange(nodes))))
        shares = members @ shares @ members.T


@kernel(
    [
        uint32[::1](
            read_only(uint32),
            read_only(uint32),
            read_only(float64),
            read_only(float64),
            read_only(int64),
            float64,
        )
    ]
)
def _move_nodes(
    indptr: Ints, indices: Ints, weights: Floats, degrees: Floats, order: Ints, resolution: float
) -> Ints:
    """Move each node in turn to the neighbouring community that gains most, until none gains."""
    # Unsigned indices spare numba's test for negative ones.
    community, totals = np.arange(len(degrees)).astype(np.uint32), degrees.copy()
    links, linked = np.zeros(len(degrees)), np.empty(len(degrees), np.uint32)
    has_moved = True
    while has_moved:
        has_moved = False
        for node in order:
            count = 0
            edges = slice(indptr[node], indptr[node + 1])
            neighbours, strengths = indices[edges], weights[edges]
            for at in range(len(neighbours)):
                if neighbours[at] != node:
                    other = community[neighbours[at]]
                    if links[other] == 0:
                        linked[count] = other
                        count += 1
                    links[other] += strengths[at]
            best = own = community[node]
            totals[own] -= degrees[node]
            price = resolution * degrees[node]
            most = links[own] - price * totals[own] + _ROUNDING
            for other in linked[:count]:
                gain = links[other] - price * totals[other]
                if gain > most:
                    best, most = other, gain
                links[other] = 0
            totals[best] += degrees[node]
            community[node] = best
            has_moved |= best != own
    return community
