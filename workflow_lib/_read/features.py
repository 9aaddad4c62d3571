"""Leave out the rows of a matrix that are not genes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from workflow_lib._base.errors import examples
from workflow_lib._base.types import Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.views import with_columns
from workflow_lib._read.names import matching

# In these patterns "_" stands for any separator, since R and Seurat turn one into another.
MEASURES_OF_CELLS = (
    "n(?:Count|Feature)_.+|n_?(?:genes?|umis?|counts?|reads?|features?)(?:_.+)?",
    "(?:log1p_|log10_)?(?:total|pct|percent|frac|fraction|num|subsets)_[a-z].*|log(?:1p|10)_n_.+",
    "(?:mito|mt|ribo)_?(?:ratio|frac|fraction|percent|pct)|log10GenesPerUMI|percent(?:mito|mt)",
    "(?:umi|gene|read|tscp|mread)_counts?|lib(?:rary)?_?size|size_?factors?|totals?",
    "(?:seq(?:uencing)?_)?depth|umis?|reads|counts|sum|mito|ribo|(?:n_?|genes_)?detected(?:_genes)?",
    ".+_(?:scores?|pct|percent|fraction)|(?:predicted_|is_)?doublets?|phase|orig_ident",
    "labels?|condition|group|stage|time_?point|replicate|plate|lane",
    "(?:seurat_|assigned_)?clusters?(?:_?id)?|.+_snn_res_.+|(?:leiden|louvain)(?:_.+)?",
    r"(?:X_)?(?:umap|t_?sne)_?[0-3xy]|PC_\d+|batch|(?:sample|patient|donor)(?:_?id)?|cell_?type",
)
_NOT_GENES = (
    *MEASURES_OF_CELLS,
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
)
_KIND_COLUMNS = ("feature_types", "feature_type", "feature_biotype", "modality")
_EXPRESSION = "gene expression|gex|rna"
_OTHER_KINDS = ".* capture|peaks|protein expression|adt|hto|atac|ab|spike_?in"


def not_genes(names: Iterable[object]) -> Mask:
    """Which names are a counter's totals, spike-ins, antibodies, guides or measures of quality."""
    return matching(names, *_NOT_GENES)


def only_genes(dataset: Dataset) -> Dataset:
    """Go by the names, and by the kinds of feature in ``var``. A note says what was left out."""
    kinds = _other_kinds(dataset.var) if dataset.var is not None else None
    by_kind = np.zeros(len(dataset.genes), bool) if kinds is None else (kinds != "").to_numpy()
    by_name = not_genes(dataset.genes) & ~by_kind
    others = by_kind | by_name
    if not others.any():
        return dataset
    shown = examples([*([] if kinds is None else kinds[by_kind].unique()), *dataset.genes[by_name]])
    if others.all():
        note = f"No feature seems to be a gene, so all were kept: {shown}."
        return replace(dataset, notes=tuple(dict.fromkeys([*dataset.notes, note])))
    note = f"Features that are not genes ({others.sum():,}) were left out: {shown}."
    return replace(with_columns(dataset, np.flatnonzero(~others)), notes=(*dataset.notes, note))


def _other_kinds(var: pd.DataFrame) -> pd.Series | None:
    """Each feature's kind, or "" for a gene."""
    for column in var.columns:
        if str(column).casefold() not in _KIND_COLUMNS:
            continue
        kinds = var[column].astype(object).where(var[column].notna(), "").astype(str)
        expression = matching(kinds, _EXPRESSION)
        # Without Cell Ranger's word for genes, the column may list their biotypes.
        others = ~expression if expression.any() else matching(kinds, _OTHER_KINDS)
        if others.any():
            return kinds.where(others, "")
    return None
