"""Small simulated matrices for the tests of baselines and preprocessing."""

import numpy as np
from scipy import sparse


def csr(values):
    return sparse.csr_matrix(np.asarray(values, dtype=np.float32))


def populations(cells=80, genes=300, groups=2, seed=0):
    """Log values with dropouts, and each cell's population."""
    rng = np.random.default_rng(seed)
    labels = np.arange(cells) % groups
    markers = rng.random((groups, genes)) < 0.15
    detected = rng.random((cells, genes)) < np.where(markers, 0.95, 0.25)[labels]
    return csr(rng.uniform(1, 2, detected.shape) * (1 + markers[labels]) * detected), labels


def counts(cells=60, genes=400, seed=0):
    """Overdispersed counts, of which the first 60 genes vary most, and each cell's depth."""
    level = np.random.default_rng(0).lognormal(3, 1, genes)
    rng = np.random.default_rng(seed + 1)
    depth = rng.uniform(0.5, 2, cells)
    shape = np.where(np.arange(genes) < 60, 0.2, 3.0)
    means = depth[:, None] * level * rng.gamma(shape, 1 / shape, (cells, genes))
    return rng.poisson(means).astype(float), depth
