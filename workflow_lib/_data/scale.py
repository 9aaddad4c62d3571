"""Settle which scale a dataset's values are on, and bring them to the log scale."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import Dataset, Rows
from workflow_lib._data.survey import Survey, row_totals, survey

SCALES = ("counts", "linear", "log")
COUNTS_PER_CELL = 10_000

_LARGEST_USUAL_LOG = 20  # log2 of a million: a gene that takes all of a cell's TPM
_LARGEST_POSSIBLE_LOG = 32
_FEW_GENES = 50  # among fewer, a healthy cell may well express none
_VALUES_IN_CACHE = 2**15

_HOW_TO_STATE = "`--scale` (the command), `scale:` (a configuration) or `scale=` (Python)"


def settle_scale(dataset: Dataset, stated: str | None, *, source: str) -> Dataset:
    """Check the values in one pass, and set ``scale`` to the stated or the evident one."""
    if stated is not None and stated not in SCALES:
        raise InputError(f"{source}: {stated!r} is not a scale. {suggestion(stated, SCALES)}")
    values = survey(dataset, source)
    notes = _check_signs(values, stated, source)
    scale = stated or _infer(values, source)
    if stated is None:
        notes.append(f"The scale was taken to be {scale}: {_describe(values)}.")
    else:
        notes += _check_stated(values, stated, source)
    notes += _check_empty_cells(dataset, values, scale, source)
    return replace(dataset, scale=scale, notes=(*dataset.notes, *notes))


def normalize(dataset: Dataset) -> Dataset:
    """Give log2(1 + x), counts being first scaled to 10,000 a cell. Blocks are computed on use."""
    if dataset.scale not in SCALES:
        raise ValueError("Settle the dataset's scale before normalizing it.")
    if dataset.scale == "log":
        return dataset
    return replace(dataset, rows=_Logged(dataset.rows, dataset.scale == "counts"), scale="log")


@dataclass(frozen=True)
class _Logged:
    rows: Rows
    equalize_totals: bool

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        return map(self._logged, self.rows.blocks(start, stop))

    def _logged(self, block: Csr) -> Csr:
        factors = np.ones(block.shape[0])
        if self.equalize_totals:
            totals = row_totals(block.data, block.indptr)
            np.divide(COUNTS_PER_CELL, totals, out=factors, where=totals > 0)
        data = np.empty_like(block.data)
        step = max(1, _VALUES_IN_CACHE * block.shape[0] // max(1, block.nnz))
        for first in range(0, block.shape[0], step):
            indptr = block.indptr[first : first + step + 1]
            stored = slice(indptr[0], indptr[-1])
            # In double precision, rounded once: more error moves values across a bin's edge.
            values = np.repeat(factors[first : first + step], np.diff(indptr))
            values *= block.data[stored]
            values += 1
            data[stored] = np.log2(values, out=values)
        logged = sparse.csr_matrix((data, block.indices, block.indptr), shape=block.shape)
        if (data == 0).any():
            logged = logged.copy()  # its indices still belong to the source
            logged.eliminate_zeros()
        return logged


def _describe(values: Survey) -> str:
    kind = "whole numbers" if values.whole else "fractional"
    totals = f", and every cell sums to {values.common_total:,.0f}" if values.common_total else ""
    return f"the values are {kind}, the largest is {values.largest:,.6g}{totals}"


def _looks_logged(values: Survey) -> bool:
    return not values.whole and not values.common_total and values.largest <= _LARGEST_USUAL_LOG


def _infer(values: Survey, source: str) -> str:
    if values.negative is None:
        if _looks_logged(values):
            return "log"
        if values.whole and values.largest > 1 and not values.common_total:
            return "counts"
        if not values.whole and values.common_total and values.largest > _LARGEST_POSSIBLE_LOG:
            return "linear"
    negatives = f" ({values.negative})" if values.negative else ""
    raise InputError(
        f"{source}: the scale cannot be told for certain: {_describe(values)}{negatives}. State "
        f"it with {_HOW_TO_STATE}: counts (reads, UMIs or expected counts), linear (TPM, RPKM, "
        "CPM) or log (already logged)."
    )


def _check_signs(values: Survey, stated: str | None, source: str) -> list[str]:
    if values.negative is None:
        return []
    if values.centred:
        raise InputError(
            f"{source}: the values look z-scored or centred: they average zero, and "
            f"{values.negative}. Entropy needs expression from before scaling: give the counts or "
            "the log values (in an .h5ad, often a layer or raw)."
        )
    if stated in ("counts", "linear"):
        raise InputError(
            f"{source}: the scale is stated as {stated}, which cannot be negative, but "
            f"{values.negative}. If the values are logs, state log with {_HOW_TO_STATE}."
        )
    return [f"Some values are negative, which log2(1 + x) never is: {values.negative}."]


def _check_stated(values: Survey, stated: str, source: str) -> list[str]:
    if stated == "log" and values.whole and values.largest > 1:
        problem, remedy = "raw counts", "counts"
    elif stated == "log" and values.largest > _LARGEST_POSSIBLE_LOG:
        problem, remedy = "values that were never logged", "counts or linear"
    elif stated != "log" and _looks_logged(values):
        problem, remedy = "logs, which would be logged again", "log"
    elif stated == "linear" and values.whole and not values.common_total:
        return ["The scale is stated as linear, but all values are whole numbers, like counts."]
    else:
        return []
    raise InputError(
        f"{source}: the scale is stated as {stated}, but {_describe(values)}: these look like "
        f"{problem}. State {remedy} with {_HOW_TO_STATE}."
    )


def _check_empty_cells(dataset: Dataset, values: Survey, scale: str, source: str) -> list[str]:
    empty = dataset.obs.index[values.empty]
    if empty.empty:
        return []
    found = f"{len(empty):,} of {len(dataset.obs):,} cells have no counts: {examples(empty)}"
    if scale != "counts" and len(dataset.genes) < _FEW_GENES:
        return [f"{found}. They were kept, as there are only {len(dataset.genes)} genes."]
    raise InputError(
        f"{source}: {found}. Remove the cells whose values are all zero (from 10x, use the "
        "filtered matrix, not the raw one)."
    )
