"""Survey a dataset's values in one pass, and leave out the cells that cannot be used."""

import re
from dataclasses import dataclass, replace

import numpy as np

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset, with_rows
from workflow_lib._data.views import without_cells
from workflow_lib._method.matrix import row_totals

TOTALS_TOLERANCE = 0.01  # Published values are rounded.
# The ratio of |mean| to mean |x| is 0 for z-scores, and stays low if they are clipped or subset.
CENTRED_BELOW = 0.25
_FEWEST_TOTALS = 3
_SAMPLE_CELLS = 100
_FEW_GENES = 50  # With fewer genes, a healthy cell may well express none of them.
_FEWEST_GENES_OF_A_CELL = 100  # This is half the usual threshold of quality control.
_MOST_GENES_OF_AMBIENT_RNA = 300
_RICHEST_BARCODES = 10

_HUMAN_MITOCHONDRIAL_IDS = """
    198695 198712 198727 198763 198786 198804 198840 198886 198888 198899 198938 209082 210049
    210077 210082 210100 210107 210112 210117 210127 210135 210140 210144 210151 210154 210156
    210164 210174 210176 210184 210191 210194 210195 210196 211459 212907 228253
"""
_MOUSE_MITOCHONDRIAL_IDS = [*range(64336, 64373), 65947]
_MITOCHONDRIAL = re.compile(
    r"(?:\w+[-_.:]+)?(?:"  # With several genomes, the genome's name comes first.
    r"mt[-:].+"
    r"|mt[._](?:nd\d|co\d|atp\d|cyt?b|rnr\d|t[a-z]).*"  # R replaces the hyphen.
    rf"|ENSG00000(?:{'|'.join(_HUMAN_MITOCHONDRIAL_IDS.split())}).*"
    rf"|ENSMUSG000000(?:{'|'.join(map(str, _MOUSE_MITOCHONDRIAL_IDS))}).*)",
    re.IGNORECASE,
)
_HOW_TO_FILTER = "`--min-genes 200` (the command) or `filter: {min_genes: 200}` (a configuration)"


@dataclass(frozen=True)
class CellFilter:
    """A cell exactly at a threshold is kept. None sets no threshold."""

    min_genes: int | None = None  # A gene counts if its value is above zero.
    min_counts: float | None = None
    max_mito: float | None = None  # This is a percentage, like scanpy's `pct_counts_mt`.

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not 0 <= value < np.inf:
                raise InputError(f"The filter's {name} must be 0 or more, not {value!r}.")
        if (self.max_mito or 0) > 100:
            raise InputError(f"max_mito is a percentage, so it cannot be {self.max_mito:g}.")


@dataclass(frozen=True)
class Survey:
    largest: float
    whole: bool
    negative: str | None  # This describes the first negative value and its place.
    centred: bool
    common_total: float | None
    # The rest have one value for each cell.
    totals: Floats
    empty: Mask
    detected: Ints  # This counts the genes above zero.
    mito_totals: Floats  # These are zero unless the filter needs them.


def survey(dataset: Dataset, source: str, cell_filter: CellFilter) -> Survey:
    """Raises ``InputError`` at the first value that is not finite, or if all values are zero."""
    totals, sizes, mito_totals = np.zeros((3, len(dataset.obs)))  # Sizes are sums of |x|.
    gene_totals, gene_sizes = np.zeros((2, len(dataset.genes)))
    detected = np.zeros(len(dataset.obs), dtype=np.int64)
    mito = None if cell_filter.max_mito is None else mitochondrial(dataset)
    largest, whole, negative = 0.0, True, None
    for cells, block in with_rows(dataset.blocks()):
        first, data = cells.start, block.data
        sizes[cells] = totals[cells] = row_totals(block)
        detected[cells] = np.diff(block.indptr)
        if not np.isfinite(totals[cells]).all():
            raise InputError(
                f"{source}: {_first(~np.isfinite(data), block, first, dataset)}. Values must not "
                "be missing (NaN) or infinite: correct them, or remove those cells or genes."
            )
        whole = whole and np.array_equal(data, np.floor(data))
        largest = float(data.max(initial=largest))
        if mito is not None:
            mito_totals[cells] = row_totals(block[:, mito])
        if data.min(initial=0) < 0:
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
        common_total=common_total(totals[sizes > 0]),
        totals=totals,
        empty=sizes == 0,
        detected=detected,
        mito_totals=mito_totals,
    )


def evenly_spaced(cells: int, most: int = _SAMPLE_CELLS) -> Ints:
    return np.linspace(0, cells - 1, min(cells, most)).astype(np.int64)


def common_total(totals: Floats) -> float | None:
    """Return the total that every cell sums to, or None if their totals differ."""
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


def mitochondrial(dataset: Dataset) -> Mask:
    """Mark the mitochondrial genes, by symbol or by human or mouse Ensembl ID."""
    pairs = zip(dataset.genes, dataset.var.get("gene_ids", dataset.genes), strict=True)
    return np.array([any(_MITOCHONDRIAL.fullmatch(str(name)) for name in pair) for pair in pairs])


def with_good_cells(
    dataset: Dataset, values: Survey, cell_filter: CellFilter, source: str
) -> Dataset:
    """Keep the cells that have counts and pass the filter. ``dropped`` says why others went."""
    notes, warnings = [], _check_filter(dataset, values, cell_filter, source)
    failing = _failing(values, cell_filter)
    if dataset.scale == "counts" or len(dataset.genes) >= _FEW_GENES:
        failing = {"no counts": values.empty} | failing
    elif values.empty.any():
        found = _have(dataset, values.empty, "no counts")
        notes.append(f"{found}. They were kept, as there are only {len(dataset.genes)} genes.")
    keep, kept = np.ones(len(dataset.obs), dtype=bool), dataset
    for reason, fails in failing.items():
        if (lost := keep & fails).any():
            notes.append(f"{_have(dataset, lost, reason)}. They were left out.")
            kept, keep = without_cells(kept, lost[keep], reason), keep & ~lost
    if not keep.any():
        raise InputError(" ".join([f"{source}: the filter leaves no cell.", *notes, *warnings]))
    if dataset.whole_transcriptome:
        warnings += _check_droplets(values.detected[keep], source)
    return replace(kept, notes=(*kept.notes, *notes), warnings=(*kept.warnings, *warnings))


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
        too_many = 100 * values.mito_totals > percent * values.totals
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
    if percent is not None and not values.mito_totals.any():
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
    """Recognise empty droplets, which outnumber the cells and have under a tenth of their genes.

    In a shallow experiment all barcodes have few genes, so it is not mistaken for this.
    """
    rich = np.sort(detected)[-_RICHEST_BARCODES:][0]
    faint = detected < rich / 10
    empty = faint & (detected < _FEWEST_GENES_OF_A_CELL)
    doubtful = faint & (detected < _MOST_GENES_OF_AMBIENT_RNA)
    shown = empty if empty.mean() > 0.5 else doubtful
    found = (
        f"{shown.sum():,} of {len(shown):,} barcodes show at most "
        f"{detected[shown].max(initial=0):,} genes, where the richest show {rich:,}"
    )
    if empty.mean() > 0.5:
        raise InputError(
            f"{source} looks like an unfiltered droplet matrix: {found}. Give the filtered "
            "matrix (from Cell Ranger, filtered_feature_bc_matrix), or leave out the empty "
            f"barcodes with {_HOW_TO_FILTER}."
        )
    if empty.mean() > 0.1 or doubtful.mean() > 0.5:
        return [
            f"{found}. They may be empty droplets or failed cells, which would form a "
            "class of their own. Give the filtered matrix, or raise the filter's min_genes."
        ]
    return []
