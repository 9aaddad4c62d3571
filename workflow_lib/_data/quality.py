"""Leave out empty and filtered cells, and refuse barcodes that are not cells."""

import re
from dataclasses import replace

import numpy as np

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Ints, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.settings import CellFilter
from workflow_lib._data.survey import Survey
from workflow_lib._data.views import with_cells

_FEW_GENES = 50  # among fewer, a healthy cell may well express none
_FEWEST_GENES_OF_A_CELL = 100  # half the usual threshold of quality control
_MOST_GENES_OF_AMBIENT_RNA = 300
_RICHEST_BARCODES = 10

_HUMAN_MITOCHONDRIAL_IDS = """
    198695 198712 198727 198763 198786 198804 198840 198886 198888 198899 198938 209082 210049
    210077 210082 210100 210107 210112 210117 210127 210135 210140 210144 210151 210154 210156
    210164 210174 210176 210184 210191 210194 210195 210196 211459 212907 228253
"""
_MOUSE_MITOCHONDRIAL_IDS = [*range(64336, 64373), 65947]
_MITOCHONDRIAL = re.compile(
    r"(?:\w+_)?(?:"  # a genome's name, where there are several
    r"mt[-:].+"
    r"|mt[._](?:nd\d|co\d|atp\d|cyt?b|rnr\d|t[a-z]).*"  # as R rewrites names
    rf"|ENSG00000(?:{'|'.join(_HUMAN_MITOCHONDRIAL_IDS.split())}).*"
    rf"|ENSMUSG000000(?:{'|'.join(map(str, _MOUSE_MITOCHONDRIAL_IDS))}).*)",
    re.IGNORECASE,
)
_HOW_TO_FILTER = "`--min-genes 200` (the command) or `filter: {min_genes: 200}` (a configuration)"


def mitochondrial(dataset: Dataset) -> Mask:
    """By symbol, or by human or mouse Ensembl ID."""
    ids = dataset.genes if dataset.var is None else dataset.var.get("gene_ids", dataset.genes)
    pairs = zip(dataset.genes, ids, strict=True)
    return np.array([any(_MITOCHONDRIAL.fullmatch(str(name)) for name in pair) for pair in pairs])


def with_good_cells(
    dataset: Dataset, values: Survey, cell_filter: CellFilter, source: str
) -> Dataset:
    """The cells that have counts and pass the filter. ``dropped`` gives each other's reason."""
    notes, warnings = [], _check_filter(dataset, values, cell_filter, source)
    failing = _failing(values, cell_filter)
    if dataset.scale == "counts" or len(dataset.genes) >= _FEW_GENES:
        failing = {"no counts": values.empty} | failing
    elif values.empty.any():
        found = _have(dataset, values.empty, "no counts")
        notes.append(f"{found}. They were kept, as there are only {len(dataset.genes)} genes.")
    keep, left_out = np.ones(len(dataset.obs), dtype=bool), {}
    for reason, fails in failing.items():
        if (keep & fails).any():
            left_out[reason], keep = keep & fails, keep & ~fails
    if not keep.any():
        found = "; ".join(f"{cells.sum():,} have {reason}" for reason, cells in left_out.items())
        raise InputError(" ".join([f"{source}: the filter leaves no cell: {found}.", *warnings]))
    if dataset.whole_transcriptome:
        warnings += _check_droplets(values.detected[keep], source)
    dropped = dict(dataset.dropped)
    for reason, cells in left_out.items():
        dropped.update(dict.fromkeys(dataset.obs.index[cells], reason))
        notes.append(f"{_have(dataset, cells, reason)}. They were left out.")
    return replace(
        with_cells(dataset, keep),
        notes=(*dataset.notes, *notes),
        warnings=(*dataset.warnings, *warnings),
        dropped=dropped,
    )


def _have(dataset: Dataset, cells: Mask, what: str) -> str:
    names = examples(dataset.obs.index[cells])
    return f"{cells.sum():,} of {len(cells):,} cells have {what}: {names}"


def _failing(values: Survey, cell_filter: CellFilter) -> dict[str, Mask]:
    failing = {}
    if (genes := cell_filter.min_genes) is not None:
        failing[f"fewer than {genes:.10g} genes"] = values.detected < genes
    if (counts := cell_filter.min_counts) is not None:
        failing[f"fewer than {counts:.10g} counts"] = values.totals < counts
    if (percent := cell_filter.max_mito) is not None:
        too_many = 100 * values.marked_totals > percent * values.totals
        failing[f"over {percent:g}% mitochondrial counts"] = too_many
    return failing


def _check_filter(
    dataset: Dataset, values: Survey, cell_filter: CellFilter, source: str
) -> list[str]:
    for name, scales in [("min_counts", ["counts"]), ("max_mito", ["counts", "linear"])]:
        if getattr(cell_filter, name) is not None and dataset.scale not in scales:
            raise InputError(
                f"{source}: the filter's {name} needs counts, but the values are "
                f"{dataset.scale}. Give the counts, or filter by min_genes."
            )
    percent = cell_filter.max_mito
    if percent is not None and not values.marked_totals.any():
        return [
            "max_mito filtered nothing, as no mitochondrial gene (MT-, mt-, or its human or mouse "
            f"Ensembl ID) has counts. The genes are named {examples(dataset.genes, 3)}."
        ]
    if percent is not None and 0 < percent < 1:
        return [
            f"max_mito is a percentage, so {percent:g} keeps only cells with at most {percent:g}% "
            f"mitochondrial counts. For {percent:.0%}, state {100 * percent:g}."
        ]
    return []


def _check_droplets(detected: Ints, source: str) -> list[str]:
    """Empty droplets outnumber the cells, and show very few genes: under a tenth of theirs.

    Shallow cells have few genes too, but no rich barcodes beside them.
    """
    rich = np.sort(detected)[-_RICHEST_BARCODES:][0]
    faint = detected < rich / 10
    empty = faint & (detected < _FEWEST_GENES_OF_A_CELL)
    doubtful = faint & (detected < _MOST_GENES_OF_AMBIENT_RNA)

    def found(barcodes: Mask) -> str:
        return (
            f"{barcodes.sum():,} of {len(barcodes):,} barcodes show at most "
            f"{detected[barcodes].max():,} genes, where the richest show {rich:,}"
        )

    if empty.mean() > 0.5:
        raise InputError(
            f"{source} looks like an unfiltered droplet matrix: {found(empty)}. Give the filtered "
            "matrix (from Cell Ranger, filtered_feature_bc_matrix), or leave out the empty "
            f"barcodes with {_HOW_TO_FILTER}."
        )
    if empty.mean() > 0.1 or doubtful.mean() > 0.5:
        return [
            f"{found(doubtful)}. They may be empty droplets or failed cells, which would form a "
            "class of their own. Give the filtered matrix, or raise the filter's min_genes."
        ]
    return []
