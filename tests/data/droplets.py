"""Simulated counts with the size and the unevenness of a transcriptome."""

import numpy as np

GENES = 7000


def molecules(depths, seed=0):
    rng = np.random.default_rng(seed)
    levels = rng.lognormal(0, 2, GENES)
    return rng.multinomial(np.asarray(depths, dtype=int), levels / levels.sum())


def logged(counts, base=2, total=1e4):
    return np.log1p(counts / counts.sum(axis=1, keepdims=True) * total) / np.log(base)


CELLS = molecules(np.geomspace(2000, 20_000, 40))
