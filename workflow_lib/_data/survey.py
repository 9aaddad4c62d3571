"""One pass over a dataset's values, for the facts that tell their scale and each cell's quality."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._method.value_kernels import row_totals, sum_rows

TOTALS_TOLERANCE = 0.01  # published values are rounded
# |mean| / mean |x|. It is 0 for z-scores, and stays low after clipping them or dropping cells.
CENTRED_BELOW = 0.25
_FEWEST_TOTALS = 3
_SAMPLE_CELLS = 100


@dataclass(frozen=True)
class Survey:
    largest: float
    whole: bool
    negative: str | None  # the first negative value and its place
    centred: bool
    sample: Csr  # a few cells, evenly spaced
    # One a cell:
    totals: Floats
    empty: Mask
    detected: Ints  # genes above zero
    marked_totals: Floats  # over the marked genes

    @property
    def common_total(self) -> float | None:
        return common_total(self.totals[~self.empty])


def survey(dataset: Dataset, source: str, marked: Mask | None = None) -> Survey:
    """Raises ``InputError`` at the first value that is not finite, or if all values are zero."""
    totals, sizes, marked_totals = np.zeros((3, len(dataset.obs)))  # sizes are sums of |x|
    gene_totals, gene_sizes = np.zeros((2, len(dataset.genes)))
    detected = np.zeros(len(dataset.obs), dtype=np.int64)
    sampled, sample = evenly_spaced(len(dataset.obs)), []
    largest, whole, negative, end = 0.0, True, None, 0
    for block in dataset.blocks():
        first, end, data = end, end + block.shape[0], block.data
        cells, indptr = slice(first, end), block.indptr.astype(np.int64)
        is_whole, least, most = sum_rows(data, indptr, totals[cells])
        if not np.isfinite(totals[cells]).all():
            raise InputError(
                f"{source}: {_first(~np.isfinite(data), block, first, dataset)}. Values must not "
                "be missing (NaN) or infinite: correct them, or remove those cells or genes."
            )
        whole, largest = whole and is_whole, max(largest, most)
        sizes[cells], detected[cells] = totals[cells], np.diff(indptr)
        if len(own := sampled[(first <= sampled) & (sampled < end)]):
            sample.append(block[own - first])
        if marked is not None:
            marked_totals[cells] = row_totals(block[:, marked])
        if least < 0:
            negative = negative or _first(data < 0, block, first, dataset)
            sizes[cells], detected[cells] = row_totals(abs(block)), (block > 0).getnnz(axis=1)
            gene_totals += np.bincount(block.indices, data, len(gene_totals))
            gene_sizes += np.bincount(block.indices, np.abs(data), len(gene_sizes))
    if not sizes.any():
        raise InputError(f"{source}: every value is zero. Check that it is the right matrix.")
    return Survey(
        largest=largest,
        whole=whole,
        negative=negative,
        centred=negative is not None
        and (_centred(gene_totals, gene_sizes) or _centred(totals, sizes, TOTALS_TOLERANCE)),
        sample=sparse.vstack(sample, format="csr"),
        totals=totals,
        empty=sizes == 0,
        detected=detected,
        marked_totals=marked_totals,
    )


def evenly_spaced(cells: int, most: int = _SAMPLE_CELLS) -> Ints:
    return np.linspace(0, cells - 1, min(cells, most)).astype(np.int64)


def common_total(totals: Floats) -> float | None:
    """What every cell sums to, if they agree."""
    if len(totals) < _FEWEST_TOTALS:
        return None
    typical = float(np.median(totals))
    return typical if np.ptp(totals) <= TOTALS_TOLERANCE * typical else None


def _first(wanted: Mask, block: Csr, first_cell: int, dataset: Dataset) -> str:
    at = int(wanted.argmax())
    cell = dataset.obs.index[first_cell + np.searchsorted(block.indptr, at, side="right") - 1]
    return f"cell {cell!r} has {block.data[at]:.4g} for gene {dataset.genes[block.indices[at]]!r}"


def _centred(totals: Floats, sizes: Floats, below: float = CENTRED_BELOW) -> bool:
    return bool(np.median(np.abs(totals[sizes > 0]) / sizes[sizes > 0]) < below)
