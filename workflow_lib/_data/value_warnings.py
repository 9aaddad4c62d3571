"""What looks wrong with a bare matrix that should be cells x genes on a log scale."""

import numpy as np

from workflow_lib._base.types import Csr
from workflow_lib._data.scale import FEWEST_GENES_OF_A_TRANSCRIPTOME, are_shares, subset_warning
from workflow_lib._data.survey import CENTRED_BELOW, evenly_spaced
from workflow_lib._data.units import LARGEST_POSSIBLE_LOG, lost_genes

_SAMPLE_CELLS = 24
_RICH_CELL, _RICH_SAMPLE_CELLS = 2_000, 5  # with so many values a cell, a few cells tell as much
_FEWEST_VALUES = 100  # fewer are a worked example, and tell nothing
_FEWEST_GENES_AS_ROWS = 1000
_ROWS_TO_COMPARE = 400
_HOW_TO_LOG = "Pass log2(1 + x), counts being first scaled to 10,000 a cell."


def value_warnings(X: Csr, *, named_genes: bool = False) -> list[str]:
    """Judged from a few cells. ``named_genes`` says that the columns bear real genes' names."""
    is_rich = X.nnz > _RICH_CELL * X.shape[0] and X.shape[1] >= FEWEST_GENES_OF_A_TRANSCRIPTOME
    sample = X[evenly_spaced(X.shape[0], _RICH_SAMPLE_CELLS if is_rich else _SAMPLE_CELLS)]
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
    """Genes differ more in how many cells express them than cells do in how many genes."""
    if X.shape[0] < _FEWEST_GENES_AS_ROWS:
        return False
    rows = evenly_spaced(X.shape[0], _ROWS_TO_COMPARE)
    by_row = X.indptr[rows + 1] - X.indptr[rows]
    if by_row.std() < 0.5 * by_row.mean():
        return False
    by_column = np.unique(X[rows].indices, return_counts=True)[1]
    by_column = np.pad(by_column, (0, max(0, X.shape[1] - len(by_column))))
    return bool(by_row.std() * by_column.mean() > 1.25 * by_column.std() * by_row.mean())
