"""Group a sample's cells by expression, and pool each group."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.matrix import (
    detected_genes,
    row_totals,
    sum_by,
    sum_in_slots,
    with_values,
)

_VARIABLE_GENES, _COMPONENTS = 2000, 30
_FEWEST_CLUSTERS, _MOST_CLUSTERS = 8, 32
_LARGEST_LOG = 30


@dataclass(frozen=True, eq=False)
class Centroids:
    """A cell belongs to the cluster whose mean it correlates with best, on the variable genes."""

    columns: Ints
    means: Ints  # clusters x columns, in 255ths of the largest

    def scores(self, X: Csr) -> Floats:
        """Cells x clusters. Within a row, the scores are in proportion to the correlations."""
        slots = np.full(X.shape[1], -1, np.int32)
        slots[self.columns] = np.arange(len(self.columns))
        return sum_in_slots(X, slots, len(self.columns)) @ self._directions

    @cached_property
    def _directions(self) -> Floats:
        return np.ascontiguousarray(_unit_rows(self.means).T, np.float32)

    def likeness(self, X: Csr, labels: Ints) -> Floats:
        """Each cell's correlation with the mean of its cluster."""
        return _correlations(X[:, self.columns].toarray(), self.means[labels].astype(np.float32))

    def usual_likeness(self, X: Csr, labels: Ints) -> Floats:
        """Each cluster's median correlation between a cell and its other cells, or the sample's
        median if that is higher."""
        values = X[:, self.columns]
        sums = sum_by(labels, values, len(self.means)).astype(np.float32)
        own = values.toarray()
        likeness = _correlations(own, sums[labels] - own)
        return medians_by(labels, likeness).clip(max(float(np.median(likeness)), 0.1))


def find_clusters(X: Csr) -> tuple[Centroids, Ints]:
    """Find many small clusters by Ward's method, which keeps even a few unusual cells apart.

    Splitting a cell type does little harm, but mixing two could hide a tumour among normal cells.
    """
    columns = _variable_genes(X)
    variable, labels = X[:, columns], np.arange(X.shape[0])
    wanted = int(np.clip(np.sqrt(len(labels)), _FEWEST_CLUSTERS, _MOST_CLUSTERS))
    if len(labels) > wanted:
        points = _components(variable.toarray().astype(np.float32, copy=False))
        labels = scipy.cluster.hierarchy.fclusterdata(points, wanted, "maxclust", method="ward") - 1
    sizes = np.bincount(labels)
    largest_first = np.argsort(-sizes, kind="stable")
    means = (sum_by(labels, variable, len(sizes)) / sizes[:, None])[largest_first]
    steps = np.round(means.clip(0) * 255 / max(means.max(), 1e-9)).astype(np.uint8)
    nearest = Centroids(columns, steps).scores(X).argmax(axis=1)
    kept, labels = np.unique(nearest, return_inverse=True)
    return Centroids(columns, steps[kept]), labels


def as_counts(X: Csr) -> Csr:
    """Undo the logarithm, and scale each cell to as many counts as it has detected genes.

    Unlike means of logarithms, sums of these counts are not biased by sequencing depth. Their size
    shows roughly how noisy they are, whether the protocol counted reads or molecules.
    """
    counts = _unlogged(X, _base_of(X))
    totals = counts @ np.ones(X.shape[1], np.float32)
    factors = detected_genes(X) / np.maximum(totals, 1e-9)
    counts.data *= np.repeat(factors.astype(np.float32), np.diff(X.indptr))
    return counts


def medians_by(labels: Ints, values: Floats | Mask) -> Floats:
    return np.array([np.median(values[labels == at]) for at in range(labels.max() + 1)], float)


def _base_of(X: Csr) -> float:
    """Guess the logarithm's base: 2, unless another makes the cells' totals far more equal."""
    head = X[:200]
    spreads = {}
    for base, handicap in ((2, 1), (np.e, 2), (10, 2)):
        totals = row_totals(_unlogged(head, base))
        spreads[base] = handicap * np.log1p(totals).std()
    return min(spreads, key=spreads.__getitem__)


def _unlogged(X: Csr, base: float) -> Csr:
    values = X.data.clip(0, _LARGEST_LOG).astype(np.float32, copy=False)
    values *= np.float32(np.log(base))
    return with_values(X, np.exp(values) - 1)  # This is several times as fast as expm1.


def _variable_genes(X: Csr) -> Ints:
    weights = np.full(X.shape[0], 1 / X.shape[0])
    mean = weights @ X
    variance = weights @ X.power(2) - mean**2
    merit = variance / np.sqrt(np.abs(mean) + 1e-9) if len(weights) > 1 else mean
    return np.sort(np.argsort(-merit, kind="stable")[:_VARIABLE_GENES])


def _components(values: Floats) -> Floats:
    """Principal components of the cells at unit length.

    They are exact, since Ward's method would turn a randomised solver's small errors into other
    clusters for another seed or another order of the cells.
    """
    values = _unit_rows(values)
    values -= values.mean(axis=0)
    has_fewer_cells = len(values) < values.shape[1]
    products = values @ values.T if has_fewer_cells else values.T @ values
    largest = max(len(products) - _COMPONENTS, 0), len(products) - 1
    variances, vectors = scipy.linalg.eigh(products, subset_by_index=largest)
    return vectors * np.sqrt(variances.clip(0)) if has_fewer_cells else values @ vectors


def _correlations(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", _unit_rows(a), _unit_rows(b))


def _unit_rows(values: Floats | Ints) -> Floats:
    centred = values - values.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.einsum("ij,ij->i", centred, centred)).clip(1e-9)[:, None]
    return centred
