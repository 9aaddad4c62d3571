"""One pass over a dataset's values, for the facts that tell their scale."""

from dataclasses import dataclass

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset

_TOTALS_TOLERANCE = 0.01  # published values are rounded
_FEWEST_TOTALS = 3
# |mean| / mean |x|. It is 0 for z-scores, and stays low after clipping them or dropping cells.
_CENTRED_BELOW = 0.25


@dataclass(frozen=True)
class Survey:
    largest: float
    whole: bool
    common_total: float | None  # what every cell sums to, if they agree
    empty: Mask  # one a cell
    negative: str | None  # the first negative value and its place
    centred: bool


def row_totals(data: Floats, indptr: Ints) -> Floats:
    totals = np.zeros(len(indptr) - 1)
    filled = np.diff(indptr) > 0
    totals[filled] = np.add.reduceat(data, indptr[:-1][filled], dtype=np.float64)
    return totals


def survey(dataset: Dataset, source: str) -> Survey:
    """Raises ``InputError`` at the first value that is not finite, or if all values are zero."""
    totals, sizes = np.zeros((2, len(dataset.obs)))  # sums of x and of |x|
    gene_totals, gene_sizes = np.zeros((2, len(dataset.genes)))
    largest, whole, negative, end = -np.inf, True, None, 0
    for block in dataset.blocks():
        first, end, data = end, end + block.shape[0], block.data
        if not block.nnz:
            continue
        low, high = data.min(), data.max()
        if not (np.isfinite(low) and np.isfinite(high)):
            raise InputError(
                f"{source}: {_first(~np.isfinite(data), block, first, dataset)}. Values must not "
                "be missing (NaN) or infinite: correct them, or remove those cells or genes."
            )
        largest = max(largest, float(high))
        whole = whole and bool((data == np.rint(data)).all())
        totals[first:end] = sizes[first:end] = row_totals(data, block.indptr)
        if low < 0:
            negative = negative or _first(data < 0, block, first, dataset)
            sizes[first:end] = row_totals(np.abs(data), block.indptr)
            gene_totals += np.bincount(block.indices, data, len(gene_totals))
            gene_sizes += np.bincount(block.indices, np.abs(data), len(gene_sizes))
    if not sizes.any():
        raise InputError(f"{source}: every value is zero. Check that it is the right matrix.")
    return Survey(
        largest=largest,
        whole=whole,
        common_total=_common(totals[sizes > 0]),
        empty=sizes == 0,
        negative=negative,
        centred=negative is not None
        and (_centred(gene_totals, gene_sizes) or _centred(totals, sizes, _TOTALS_TOLERANCE)),
    )


def _first(wanted: Mask, block: Csr, first_cell: int, dataset: Dataset) -> str:
    at = int(wanted.argmax())
    cell = dataset.obs.index[first_cell + np.searchsorted(block.indptr, at, side="right") - 1]
    return f"cell {cell!r} has {block.data[at]:.4g} for gene {dataset.genes[block.indices[at]]!r}"


def _common(totals: Floats) -> float | None:
    typical = float(np.median(totals))
    agree = len(totals) >= _FEWEST_TOTALS and np.ptp(totals) <= _TOTALS_TOLERANCE * typical
    return typical if agree else None


def _centred(totals: Floats, sizes: Floats, below: float = _CENTRED_BELOW) -> bool:
    return bool(np.median(np.abs(totals[sizes > 0]) / sizes[sizes > 0]) < below)
