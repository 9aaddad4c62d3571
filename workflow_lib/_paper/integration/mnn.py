"""Batch correction by mutual nearest neighbours (Haghverdi et al. 2018)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, softmax
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import normalize
from sklearn.utils import gen_batches

from workflow_lib._base.types import Csr, Floats

NEIGHBOURS = 20
_BANDWIDTH = 0.1  # of the Gaussian kernels, as a squared distance
_CELLS_AT_ONCE = 512
_ROUNDING = 1e-12


def mnn_correct(
    batches: Sequence[Floats], *, unit_length: bool = True, adjust_variance: bool = True
) -> Floats:
    """Stack batches of log values (cells x genes), moving each on to all those before it.

    Neighbours are always found among cells of unit length. ``unit_length`` says whether the
    result is on that scale or on the input's.
    """

    def moved(reference: Floats, batch: Floats, pairs: Csr, positions: Floats) -> Floats:
        shifts = _smoothed_shifts(reference, batch, pairs, positions)
        if adjust_variance:
            for cells in gen_batches(len(batch), _CELLS_AT_ONCE):
                shifts[cells] *= _stretches(reference, batch, cells, shifts[cells])[:, None]
        return batch + shifts

    merged = np.asarray(batches[0], dtype=np.float64)
    merged_unit = normalize(merged)
    for later in batches[1:]:
        batch = np.asarray(later, dtype=np.float64)
        unit = normalize(batch)
        pairs = _nearest(unit, merged_unit).multiply(_nearest(merged_unit, unit).T)
        if not unit_length:
            merged = np.vstack([merged, moved(merged, batch, pairs, unit)])
        merged_unit = np.vstack([merged_unit, moved(merged_unit, unit, pairs, unit)])
    return merged_unit if unit_length else merged


def _nearest(cells: Floats, among: Floats) -> Csr:
    search = NearestNeighbors(n_neighbors=min(NEIGHBOURS, len(among)), algorithm="brute")
    return search.fit(among).kneighbors_graph(cells)


def _smoothed_shifts(reference: Floats, batch: Floats, pairs: Csr, positions: Floats) -> Floats:
    """For each cell, a kernel average of the paired cells' vectors to their partners."""
    paired = np.flatnonzero(pairs.getnnz(axis=1))
    vectors = normalize(pairs[paired], "l1") @ reference - batch[paired]
    anchors = positions[paired]

    def log_kernel(cells: Floats) -> Floats:
        return -euclidean_distances(cells, anchors, squared=True) / _BANDWIDTH

    # Dividing by the density keeps a crowd of paired cells from outvoting a sparse region.
    log_density = np.empty(len(anchors))
    for cells in gen_batches(len(anchors), _CELLS_AT_ONCE):
        log_density[cells] = logsumexp(log_kernel(anchors[cells]), axis=1)
    shifts = np.empty_like(batch)
    for cells in gen_batches(len(batch), _CELLS_AT_ONCE):
        shifts[cells] = softmax(log_kernel(positions[cells]) - log_density, axis=1) @ vectors
    return shifts


def _stretches(reference: Floats, batch: Floats, cells: slice, shifts: Floats) -> Floats:
    """The factors, at least 1, that take cells to their own quantile of the reference."""
    lengths = np.linalg.norm(shifts, axis=1)
    lengths[lengths < _ROUNDING] = np.inf  # A shift without a direction is not stretched.
    directions = shifts / lengths[:, None]

    offsets, weights = _along_lines(batch[cells], directions, batch)
    quantiles = np.sum(weights, axis=1, where=offsets <= _ROUNDING)

    offsets, weights = _along_lines(batch[cells], directions, reference)
    order = np.argsort(offsets, axis=1)
    cumulative = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    ranks = (cumulative[:, :-1] < quantiles[:, None] - _ROUNDING).sum(axis=1)
    rows = np.arange(len(shifts))
    return np.maximum(offsets[rows, order[rows, ranks]] / lengths, 1)


def _along_lines(origins: Floats, directions: Floats, cells: Floats) -> tuple[Floats, Floats]:
    """Lines x cells: how far along the line a cell lies, and its weight for lying near the line."""
    offsets = directions @ cells.T - np.sum(directions * origins, axis=1, keepdims=True)
    off_line = euclidean_distances(origins, cells, squared=True) - offsets**2
    return offsets, softmax(-off_line / _BANDWIDTH, axis=1)
