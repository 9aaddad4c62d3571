"""Each gene's mean and variance, from a sparse matrix."""

from workflow_lib._base.types import Csr, Floats
from workflow_lib._method.gene_sums import gene_sums

_ROUNDING = 1e-10


def gene_moments(X: Csr) -> tuple[Floats, Floats]:
    """Mean and sample variance, in float64."""
    cells, mean = X.shape[0], gene_sums(X).totals / X.shape[0]
    sums = gene_sums(X, mean)
    variance = (sums.squares + (cells - sums.detected) * mean**2) / max(cells - 1, 1)
    # Callers take logarithms and ratios, where a constant gene's rounding error would look real.
    variance[variance < (_ROUNDING * mean) ** 2] = 0
    return mean, variance
