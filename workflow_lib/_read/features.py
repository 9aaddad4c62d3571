"""Leave out the rows and columns of a matrix that hold no gene expression."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from workflow_lib._base.errors import examples
from workflow_lib._base.types import Csr, Ints, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.views import with_cells, with_columns
from workflow_lib._read.names import matching

# In these patterns "_" stands for any separator, since R and Seurat turn one into another.
_TOTALS = "(?:grand_)?totals?:?|sum"  # A spreadsheet may end in such a row or column.
_MEASURES_OF_CELLS = (
    _TOTALS,
    "n(?:Count|Feature)_.+|n_?(?:genes?|umis?|counts?|reads?|features?)(?:_.+)?",
    "(?:log1p_|log10_)?(?:total|pct|percent|frac|fraction|num|subsets)_[a-z].*|log(?:1p|10)_n_.+",
    "(?:mito|mt|ribo)_?(?:ratio|frac|fraction|percent|pct)|log10GenesPerUMI|percent(?:mito|mt)",
    "(?:umi|gene|read|tscp|mread)_counts?|lib(?:rary)?_?size|size_?factors?",
    "(?:seq(?:uencing)?_)?depth|umis?|reads|counts|mito|ribo|(?:n_?|genes_)?detected(?:_genes)?",
    ".+_(?:scores?|pct|percent|fraction)|(?:predicted_|is_)?doublets?|phase|orig_ident",
    "labels?|condition|group|stage|time_?point|replicate|plate|lane",
    "(?:seurat_|assigned_)?clusters?(?:_?id)?|.+_snn_res_.+|(?:leiden|louvain)(?:_.+)?",
    r"(?:X_)?(?:umap|t_?sne)_?[0-3xy]|PC_\d+|batch|(?:sample|patient|donor)(?:_?id)?|cell_?type",
)
_NOT_GENES = (
    *_MEASURES_OF_CELLS,
    # What HTSeq, STAR and featureCounts could not assign
    "X?__[a-z].*|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique",
    "N_(?:unmapped|multimapping|noFeature|ambiguous)|Unassigned_.+|unmapped",
    # Spike-ins and control probes
    r"(?:.*_|g)?ERCC_?\d{5}(?:\D.*)?|SIRV\d+|(?:RNA_)?spike(?:_?in)?_?\d+",
    r"NegControl(?:Probe|Codeword)_.+|BLANK_\d+|NegPrb\d+",
    # Antibodies, hashtags and guides
    r".*TotalSeq.*|.*_(?:pAbO|stAbO|ADT|PROT)(?:_\d+| \(Ab\))?|.* \(Ab\)|(?:ADT|CITE|AB)_.+",
    r"anti_(?:human|mouse|CD\d).*",
    r"(?:.*_)?(?:HTO(?:_?\d+|_[A-Z])|Hashtag_?\d+|SampleTag_?\d+)(?:_.*)?|CMO3\d\d",
    r"(?:.*_)?(?:sgRNA|gRNA|non_?targeting)\d*(?:_.*)?",
    r".+_(?-i:[ACGT]{12,15})|bad_struct|no_match|total_reads",  # CITE-seq-Count writes these.
    # Peaks and bins of ATAC-seq, such as chr1:1000-1500
    r"(?:.*_)?chr.+_\d+_\d+|(?:atac_)?peak_\d+",
    r"(?:.*_)?(?:X?\d\d?|[XY]|MT|(?:GL|KI|JH|NC_)\d+(?:\.\d+)?)_\d{3,}_\d{3,}",
)
_ANTIBODIES = r"CD\d+.*|.*(?:IgG|isotype).*"  # Some genes have such names too.
_KIND_COLUMNS = ("feature_types", "feature_type", "feature_biotype", "modality")
_EXPRESSION = "gene expression|gex|rna"
_OTHER_KINDS = ".* capture|peaks|protein expression|adt|hto|atac|ab|spike_?in"
_OF = "(?:(?:gene|feature|transcript|tx|exon|exonic|cds|chrom|eff|effective|mean|union)_?)*"
_SOURCE = "gene|feature|transcript|ncbi|entrez|ensembl|hgnc|mgi|refseq|uniprot|omim|hugo|external"
_ABOUT_GENES = (
    _TOTALS,
    f"{_OF}(?:lengths?|len|width|start|end|stop|strand)(?:_?(?:pos|position|bp|kb)_?|_\\(bp\\))?",
    f"(?:(?:{_SOURCE}|tax)_?)*(?:{_SOURCE}|id|symbols?|names?|accession|version|number)",
    f"(?:(?:{_SOURCE})_?)+ids",  # The prefix is required, because IDS is a gene.
    f"{_OF}(?:description|biotype|locus)|gene_?(?:type|size)|chr|chrom|chromosome(?:_name)?",
    ".*(?:entrez|gc_?content).*|seqnames?|gc_?(?:percent|pct)|(?:percent|pct)_?gc|total_counts",
    "(?:base_?)?means?(?:_counts)?|average|variances?|dispersions?(?:_norm)?|n_?cells(?:_.+)?",
)
_FEWEST_GENES, _FEWEST_CELLS = 500, 10  # With fewer, a column's values tell too little.
_CELLS_TO_JUDGE, _ROUNDING = 200, 0.02
_FULL, _FULLEST_CELL, _USUAL_CELL = 0.99, 0.85, 0.6  # These are shares of the genes that are not 0.


def not_genes(names: Iterable[object]) -> Mask:
    """Mark the names of totals, spike-ins, antibodies, guides and measures of quality."""
    return matching(names, *_NOT_GENES)


def only_genes(dataset: Dataset) -> Dataset:
    """Leave out the features whose name or type in ``var`` shows that they are not genes."""
    kinds = _other_kinds(dataset)
    others = (kinds != "") | not_genes(dataset.genes)
    if not others.any():
        return dataset
    shown = examples(dict.fromkeys(np.where(kinds != "", kinds, dataset.genes)[others]))
    if others.all():
        warning = f"No feature seems to be a gene, so all were kept: {shown}."
        return replace(dataset, warnings=tuple(dict.fromkeys([*dataset.warnings, warning])))
    note = f"Features that are not genes ({others.sum():,}) were left out: {shown}."
    return replace(with_columns(dataset, np.flatnonzero(~others)), notes=(*dataset.notes, note))


def has_no_genes(dataset: Dataset) -> bool:
    """Whether this is a library of antibodies, hashtags or peaks, judged by most of its names."""
    by_name = matching(dataset.genes, *_NOT_GENES, _ANTIBODIES)
    return bool(all(_other_kinds(dataset)) or by_name.mean() > 0.5)


def _other_kinds(dataset: Dataset) -> np.ndarray:
    """Return each feature's type as ``var`` gives it, or "" for a gene."""
    for name, column in dataset.var.items():
        if str(name).casefold() in _KIND_COLUMNS:
            kinds = np.where(column.isna(), "", column.astype(str))
            expression = matching(kinds, _EXPRESSION)
            # If no feature is of the type "Gene Expression", the column may hold biotypes.
            others = ~expression if expression.any() else matching(kinds, _OTHER_KINDS)
            if others.any():
                return np.where(others, kinds, "")
    return np.full(len(dataset.genes), "")


def describe_rows(names: Iterable[object], rows_are_cells: bool = False) -> Mask:
    """Mark the names of columns that describe the rows, such as a gene's length."""
    # People name their cells freely, and "total_blood_1" may be one.
    return matching(names, *_ABOUT_GENES, *(_MEASURES_OF_CELLS if rows_are_cells else ()))


def left_out(names: Iterable[object]) -> str:
    return f"Columns that describe the rows were not read as expression: {examples(names, 8)}."


def without_annotation(dataset: Dataset, matrix: Csr) -> Dataset:
    """Leave out the genes and cells of a table that really describe its other cells and genes."""
    genes, not_cells = np.arange(len(dataset.genes)), describe_rows(dataset.obs.index)
    summaries: Ints = genes[:0]
    if len(genes) >= _FEWEST_GENES and len(dataset.obs) >= _FEWEST_CELLS:
        summaries, not_cells = _summaries(matrix), not_cells | _alone_without_zeros(matrix)
    if not_cells.all():
        not_cells[:] = False
    if names := [*dataset.genes[summaries], *dataset.obs.index[not_cells]]:
        dataset = replace(dataset, notes=(*dataset.notes, left_out(names)))
    return with_cells(with_columns(dataset, np.delete(genes, summaries)), ~not_cells)


def _summaries(matrix: Csr) -> Ints:
    """Find the genes that are really each cell's total, or its number of genes."""
    some = matrix[:_CELLS_TO_JUDGE]
    full = np.flatnonzero(some.getnnz(axis=0) == some.shape[0])
    values, detected = some[:, full].toarray(), np.diff(some.indptr)[:, None]
    is_count = (np.abs(values - detected) <= _ROUNDING * detected).all(axis=0)
    rest = np.asarray(some.sum(axis=1)) - values[:, is_count].sum(axis=1, keepdims=True) - values
    return full[is_count | (np.abs(values - rest) <= _ROUNDING * rest).all(axis=0)]


def _alone_without_zeros(matrix: Csr) -> Mask:
    """Mark the cells that have a value for every gene, if no other cell comes near that."""
    filled = np.diff(matrix.indptr) / matrix.shape[1]
    full = filled >= _FULL
    return full & (np.median(filled) < _USUAL_CELL and filled[~full].max() < _FULLEST_CELL)
