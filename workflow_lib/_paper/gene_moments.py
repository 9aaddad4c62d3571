"""Each gene's mean and variance, from a sparse matrix."""

from collections.abc import Callable, Iterator

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._data.dataset import VALUES_PER_BLOCK

_ROUNDING = 1e-10


def gene_moments(
    X: Csr, transform: Callable[[Floats], Floats] = np.asarray
) -> tuple[Floats, Floats]:
    """Mean and sample variance of ``transform(X)``, in float64. ``transform(0)`` must be 0."""
    cells, genes = X.shape

    def stored() -> Iterator[tuple[Ints, Floats]]:
        for start in range(0, X.nnz, VALUES_PER_BLOCK):
            block = slice(start, start + VALUES_PER_BLOCK)
            yield X.indices[block].astype(np.intp), transform(X.data[block].astype(np.float64))

    mean, zeros = np.zeros(genes), np.full(genes, cells)
    for gene, values in stored():
        mean += np.bincount(gene, values, genes)
        zeros -= np.bincount(gene, minlength=genes)
    mean /= cells
    squares = zeros * mean**2
    for gene, values in stored():
        squares += np.bincount(gene, (values - mean[gene]) ** 2, genes)
    variance = squares / max(cells - 1, 1)
    # Callers take logarithms and ratios, where a constant gene's rounding error would look real.
    variance[variance < (_ROUNDING * mean) ** 2] = 0
    return mean, variance
