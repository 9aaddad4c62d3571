"""Warn if a matrix given to a Python call does not look like cells x genes on a log scale."""

import numpy as np

from workflow_lib._base.types import Csr
from workflow_lib._data.quality import CENTRED_BELOW, evenly_spaced
from workflow_lib._data.scale import FEWEST_GENES_OF_A_TRANSCRIPTOME, are_shares, subset_warning
from workflow_lib._data.units import LARGEST_POSSIBLE_LOG, lost_genes

_SAMPLE_CELLS = 24
_FEWEST_VALUES = 100  # A toy example with fewer values cannot be judged.
_FEWEST_GENES_AS_ROWS = 1000
_ROWS_TO_COMPARE = 400
_HOW_TO_LOG = "Pass log2(1 + x), counts being first scaled to 10,000 a cell."


def value_warnings(X: Csr, *, named_genes: bool = False) -> list[str]:
    """Judge a few cells. ``named_genes`` says that the columns have the names of real genes."""
    sample = X[evenly_spaced(X.shape[0], _SAMPLE_CELLS)]
    sample.eliminate_zeros()
    if sample.nnz < _FEWEST_VALUES or not np.isfinite(sample.data).all():
        return []
    problem = _scale_problem(sample)
    warnings = [problem] if problem else []
    if _looks_transposed(X):
        warnings.append(
            f"X looks transposed: its {X.shape[0]:,} rows differ as genes do, some nearly empty "
            "and some full. Pass cells x genes, such as X.T."
        )
    elif X.shape[1] < FEWEST_GENES_OF_A_TRANSCRIPTOME and (
        named_genes or (not problem and lost_genes(sample))
    ):
        warnings.append(subset_warning(X.shape[1]))
    return warnings


def _scale_problem(sample: Csr) -> str | None:
    values = sample.data.astype(np.float64)
    largest, detected = values.max(), np.diff(sample.indptr)
    if abs(values.sum()) < CENTRED_BELOW * np.abs(values).sum():
        return (
            "The values look z-scored or centred: they average zero. Entropy needs the log values "
            "from before scaling."
        )
    if largest > 1 and (values == np.rint(values)).all():
        return f"The values look like raw counts: whole numbers up to {largest:,.0f}. {_HOW_TO_LOG}"
    if largest > LARGEST_POSSIBLE_LOG:
        return f"The values were never logged: they reach {largest:,.6g}. {_HOW_TO_LOG}"
    totals = np.ravel(sample.sum(axis=1))[detected > 0]
    if values.min() > 0 and are_shares(totals, detected[detected > 0]):
        return (
            f"The values look like shares: cells sum to {np.median(totals):.3g}, so most values "
            f"fall into one bin. {_HOW_TO_LOG}"
        )
    return None


def _looks_transposed(X: Csr) -> bool:
    """The number of non-zero values varies more between genes than it does between cells."""
    if X.shape[0] < _FEWEST_GENES_AS_ROWS:
        return False
    rows = evenly_spaced(X.shape[0], _ROWS_TO_COMPARE)
    by_row = X.indptr[rows + 1] - X.indptr[rows]
    if by_row.std() < 0.5 * by_row.mean():
        return False
    by_column = X[rows].getnnz(axis=0)
    return bool(by_row.std() * by_column.mean() > 1.25 * by_column.std() * by_row.mean())
