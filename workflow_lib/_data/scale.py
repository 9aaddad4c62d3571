"""Settle which scale a dataset's values are on, and bring them to the log scale."""

from dataclasses import replace
from functools import partial

import numpy as np

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._base.text import are_placeholders
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._data import units
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.quality import TOTALS_TOLERANCE, CellFilter, Survey, survey, with_good_cells
from workflow_lib._data.views import Transformed
from workflow_lib._method.matrix import log_rows, row_totals, with_values

SCALES = ("counts", "linear", "log")
# Variable genes and large panels number up to about 6,000; expressed genes, from about 8,000.
FEWEST_GENES_OF_A_TRANSCRIPTOME = 6_500

_LARGEST_USUAL_LOG = 20  # This is log2 of a million, the most that a gene can have in TPM.
_LARGEST_TOTAL_OF_SHARES = 200  # Percentages sum to 100, and their log2(1 + x) to under 145.
_LARGEST_MEAN_SHARE = 0.25
_NO_FILTER = CellFilter()

_HOW_TO_STATE = "`--scale` (the command), `scale:` (a configuration) or `scale=` (Python)"


def settle_scale(
    dataset: Dataset, stated: str | None, *, source: str, cell_filter: CellFilter = _NO_FILTER
) -> Dataset:
    """Check the values in one pass, set their scale and units, and leave out unusable cells."""
    if stated is not None and stated not in SCALES:
        raise InputError(f"{source}: {stated!r} is not a scale. {suggestion(stated, SCALES)}")
    values = survey(dataset, source, cell_filter)
    notes = [*dataset.notes, *_check_values(values, stated, source)]
    scale = stated or _infer(values, source)
    if stated is None:
        notes.append(f"The scale was taken to be {scale}: {_describe(values)}.")
    else:
        notes += _check_stated(values, stated, source)
    if scale == "log":
        found = units.units_of(units.some_cells(dataset), dataset.units.log_base)
    else:
        usual = units.UNITS_OF_SCALE[scale]
        found = replace(usual, total=usual.total or units.rounded(values.common_total))
    dataset = replace(dataset, scale=scale, units=found, totals=values.totals, notes=tuple(notes))
    return with_good_cells(_with_genes_judged(dataset), values, cell_filter, source)


def normalize(dataset: Dataset) -> Dataset:
    """Give log2(1 + x), counts being first scaled to 10,000 a cell. Blocks are computed on use."""
    if dataset.scale not in SCALES:
        raise ValueError("Settle the dataset's scale before normalizing it.")
    if dataset.scale == "log":
        return dataset
    logged = partial(_logged, equalize_totals=dataset.scale == "counts")
    return replace(dataset, rows=Transformed(dataset.rows, logged), scale="log")


def are_shares(totals: Floats, detected: Ints) -> bool:
    """Whether the values are fractions of a cell's total, or logs of those, judged by the sums."""
    if len(totals) > 1 and np.allclose(totals, 1, atol=TOTALS_TOLERANCE):
        return True
    small = np.median(totals) < _LARGEST_TOTAL_OF_SHARES
    return bool(small and np.median(totals / detected) < _LARGEST_MEAN_SHARE)


def subset_warning(genes: int, remedy: str = "Give all genes, if you have them.") -> str:
    return (
        f"There are only {genes:,} genes: a subset, such as the variable genes or a panel, and not "
        "the whole transcriptome. Entropies and classes then depend on which genes were chosen. "
        + remedy
    )


def _logged(block: Csr, equalize_totals: bool) -> Csr:
    factors = np.ones(block.shape[0])
    if equalize_totals:
        totals = row_totals(block)
        np.divide(units.COUNTS_PER_CELL, totals, out=factors, where=totals > 0)
    data = np.empty_like(block.data)
    log_rows(block.data, block.indptr.astype(np.int64), factors, data)
    logged = with_values(block, data)
    if (data == 0).any():
        logged = logged.copy()  # The indices are shared with the source.
        logged.eliminate_zeros()
    return logged


def _with_genes_judged(dataset: Dataset) -> Dataset:
    genes, layers = len(dataset.genes), dataset.other_layers
    if genes >= FEWEST_GENES_OF_A_TRANSCRIPTOME:
        return dataset
    fullest = max(layers, key=layers.__getitem__, default="")
    # Numbered genes suggest a toy example, unless the values show that genes were lost.
    is_subset = not are_placeholders(dataset.genes) or (
        dataset.scale == "log" and units.lost_genes(units.some_cells(dataset))
    )
    warnings = [subset_warning(genes)] if is_subset else []
    if layers.get(fullest, 0) > genes:
        remedy = (
            f"The file's {fullest!r} has {layers[fullest]:,} genes: choose it with "
            f"`--layer {fullest}` (the command) or `layer: {fullest}` (a configuration)."
        )
        warnings = [subset_warning(genes, remedy)]
    return replace(dataset, whole_transcriptome=False, warnings=(*dataset.warnings, *warnings))


def _describe(values: Survey) -> str:
    kind = "whole numbers" if values.whole else "fractional"
    largest, total = f"the largest is {values.largest:,.6g}", values.common_total
    if total is None:
        return f"the values are {kind}, and {largest}"
    return f"the values are {kind}, {largest}, and every cell sums to {total:,.0f}"


def _looks_logged(values: Survey) -> bool:
    return not values.whole and not values.common_total and values.largest <= _LARGEST_USUAL_LOG


def _infer(values: Survey, source: str) -> str:
    if values.negative is None:
        if _looks_logged(values):
            return "log"
        if values.whole and values.largest > 1 and not values.common_total:
            return "counts"
        if not values.whole and values.common_total and values.largest > units.LARGEST_POSSIBLE_LOG:
            return "linear"
    negatives = f" ({values.negative})" if values.negative else ""
    raise InputError(
        f"{source}: the scale cannot be told for certain: {_describe(values)}{negatives}. State "
        f"it with {_HOW_TO_STATE}: counts (reads, UMIs or expected counts), linear (TPM, RPKM, "
        "CPM) or log (already logged)."
    )


def _check_values(values: Survey, stated: str | None, source: str) -> list[str]:
    """Refuse shares and z-scores, and note any other negative values."""
    if stated != "counts" and _looks_like_shares(values):
        raise InputError(
            f"{source}: the cells sum to {np.median(values.totals[~values.empty]):.3g}, like "
            "shares or their logs. That is far too little for log2(1 + x): most values would fall "
            f"into one bin. Give the counts. For shares that were not logged, state counts with "
            f"{_HOW_TO_STATE}, which scales each cell to {units.COUNTS_PER_CELL:,}."
        )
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


def _looks_like_shares(values: Survey) -> bool:
    filled = ~values.empty
    is_fractional = not values.whole and values.negative is None
    return is_fractional and are_shares(values.totals[filled], values.detected[filled])


def _check_stated(values: Survey, stated: str, source: str) -> list[str]:
    if stated == "log" and values.whole and values.largest > 1:
        problem, remedy = "raw counts", "counts"
    elif stated == "log" and values.largest > units.LARGEST_POSSIBLE_LOG:
        problem, remedy = "values that were never logged", "counts or linear"
    elif stated != "log" and _looks_logged(values) and not _looks_like_shares(values):
        problem, remedy = "logs, which would be logged again", "log"
    elif stated == "linear" and values.whole and not values.common_total:
        return ["The scale is stated as linear, but all values are whole numbers, like counts."]
    else:
        return []
    raise InputError(
        f"{source}: the scale is stated as {stated}, but {_describe(values)}: these look like "
        f"{problem}. State {remedy} with {_HOW_TO_STATE}."
    )
