"""Leave out the columns of a table that describe its rows, and hold no expression."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from workflow_lib._base.errors import examples
from workflow_lib._base.types import Csr, Mask
from workflow_lib._data.dataset import Dataset, rows_of
from workflow_lib._data.views import with_cells, with_columns
from workflow_lib._read.features import MEASURES_OF_CELLS
from workflow_lib._read.names import matching

_OF = "(?:(?:gene|feature|transcript|tx|exon|exonic|cds|chrom|eff|effective|mean|union)_?)*"
_SOURCE = "gene|feature|transcript|ncbi|entrez|ensembl|hgnc|mgi|refseq|uniprot|omim|hugo|external"
_ABOUT_GENES = (
    f"{_OF}(?:lengths?|len|width|start|end|stop|strand)(?:_?(?:pos|position|bp|kb)_?|_\\(bp\\))?",
    f"(?:(?:{_SOURCE}|tax)_?)*(?:{_SOURCE}|id|symbols?|names?|accession|version|number)",
    f"(?:(?:{_SOURCE})_?)+ids",  # IDS is a gene
    f"{_OF}(?:description|biotype|locus)|gene_?(?:type|size)|chr|chrom|chromosome(?:_name)?",
    ".*(?:entrez|gc_?content).*|seqnames?|gc_?(?:percent|pct)|(?:percent|pct)_?gc|total_counts",
    "(?:base_?)?means?(?:_counts)?|average|variances?|dispersions?(?:_norm)?|n_?cells(?:_.+)?",
)
_FEWEST_GENES, _FEWEST_CELLS = 500, 10  # to judge a column by its values
_CELLS_TO_JUDGE, _ROUNDING = 200, 0.02
_FULL, _FULLEST_CELL, _USUAL_CELL = 0.99, 0.85, 0.6  # shares of the genes that are not 0


def describe_rows(names: Iterable[object], rows_are_cells: bool = False) -> Mask:
    """Which names of columns are neither a cell's nor a gene's."""
    # People name their cells freely, and "total_blood_1" may be one.
    return matching(names, *_ABOUT_GENES, *(MEASURES_OF_CELLS if rows_are_cells else ()))


def left_out(names: Iterable[object]) -> str:
    return f"Columns that describe the rows were not read as expression: {examples(names, 8)}."


def without_summaries(dataset: Dataset, matrix: Csr) -> Dataset:
    """Leave out a gene that is really each cell's total, or its number of genes."""
    if matrix.shape[1] < _FEWEST_GENES or matrix.shape[0] < _FEWEST_CELLS:
        return dataset
    some = rows_of(matrix, slice(0, _CELLS_TO_JUDGE))
    full = np.flatnonzero(some.getnnz(axis=0) == some.shape[0])
    values, detected = some[:, full].toarray(), np.diff(some.indptr)[:, None]
    is_count = (np.abs(values - detected) <= _ROUNDING * detected).all(axis=0)
    rest = np.asarray(some.sum(axis=1)) - values[:, is_count].sum(axis=1, keepdims=True) - values
    others = full[is_count | (np.abs(values - rest) <= _ROUNDING * rest).all(axis=0)]
    if not len(others):
        return dataset
    kept = with_columns(dataset, np.delete(np.arange(matrix.shape[1]), others))
    return replace(kept, notes=(*dataset.notes, left_out(dataset.genes[others])))


def only_cells(dataset: Dataset, matrix: Csr) -> Dataset:
    """Leave out what has the name of an annotation, or a value for every gene as no cell has."""
    others = describe_rows(dataset.obs.index)
    cells, genes = matrix.shape
    if genes >= _FEWEST_GENES and cells >= _FEWEST_CELLS:
        filled = np.diff(matrix.indptr) / genes
        full = filled >= _FULL
        if np.median(filled) < _USUAL_CELL and filled[~full].max() < _FULLEST_CELL:
            others |= full
    if others.all() or not others.any():
        return dataset
    note = left_out(dataset.obs.index[others])
    return replace(with_cells(dataset, ~others), notes=(*dataset.notes, note))
