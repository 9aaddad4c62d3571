"""Name genes by their symbols where a file has them, and keep their stable IDs beside."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from workflow_lib._base.types import Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._read.names import gene_index, look_like_ids, look_like_symbols, matching

_SYMBOL_COLUMNS = (  # The most reliable come first.
    "feature_name",
    "(?:(?:gene|hgnc|mgi|hugo)_?)?symbols?",
    "(?:external_)?gene_?(?:short_)?names?",
    "genes?|names?",
)
_ID_COLUMNS = "gene_?ids?|feature_id|ensembl(?:_gene)?(?:_?ids?)?|accession|id"
_ENSEMBL = r"ENS[A-Z]*G\d{11}(?:\.\d+)?"
_JOINED = re.compile(rf"[-_. |:]*({_ENSEMBL})[-_. |:]*")
_JOINED_SHARE = 0.8
_ID_PART = "ID in the name"
_BLANK = ("", "N/A", "#N/A", "NaN", "None", "<NA>", "-", "--", ".")
_GENE_OR_BLANK = ("NA", "na", "nan")


def with_symbols(
    dataset: Dataset, known_genes: Collection[str] | None = None, source: str | Path = "The data"
) -> Dataset:
    """Give unique names. The file's own names stay if they are symbols or match the known ones."""
    own = names = np.asarray(dataset.genes, object)
    var, notes = dataset.var, list(dataset.notes)
    texts = _parts(own) | _text_columns(var)
    ids = _ids(own, texts)
    column = _symbol_column(own, texts)
    if column is not None:
        symbols = np.where(_are_blank(texts[column]), own, texts[column])
        known = pd.Index([] if known_genes is None else list(known_genes), dtype=object)
        if known.isin(symbols).sum() >= known.isin(own).sum():
            names = symbols
        if ids is None and len(set(own)) == len(own) and not _number_the_rows(own):
            ids = own
    if ids is not None:
        names = np.where(_are_blank(names), ids, names)
        var = var if "gene_ids" in var else var.assign(gene_ids=ids)
    genes = gene_index(names.tolist(), source, notes)
    return replace(dataset, var=var.set_axis(genes), notes=tuple(notes))


def _parts(names: np.ndarray) -> dict[str, np.ndarray]:
    """Take apart names such as ``ENSG00000075624|ACTB``, in either order."""
    if matching(names, f"{_ENSEMBL}_.*[a-z].*", f".+_{_ENSEMBL}").mean() < _JOINED_SHARE:
        return {}
    parts = [_JOINED.split(name, 1) for name in names]
    return {
        _ID_PART: np.array([each[len(each) > 1] for each in parts], object),
        "symbol": np.array([each[0] or each[-1] for each in parts], object),
    }


def _text_columns(var: pd.DataFrame) -> dict[str, np.ndarray]:
    return {
        str(name): np.array(["" if pd.isna(each) else str(each).strip() for each in column], object)
        for name, column in var.items()
        if column.dtype.kind in "OUT"
    }


def _ids(own: np.ndarray, texts: dict[str, np.ndarray]) -> np.ndarray | None:
    by_content = (
        each for each in (texts.get(_ID_PART, own), *texts.values()) if look_like_ids(each)
    )
    by_name = (texts[name] for name in compress(texts, matching(texts, _ID_COLUMNS)))
    return next(by_content, next(by_name, None))


def _symbol_column(own: np.ndarray, texts: dict[str, np.ndarray]) -> str | None:
    if not texts or (look_like_symbols(own) and not look_like_ids(own)):
        return None
    by_name = [name for each in _SYMBOL_COLUMNS for name in compress(texts, matching(texts, each))]
    by_content = [name for name, column in texts.items() if look_like_symbols(column)]
    for name in sorted([*by_name, *by_content], key=lambda name: name not in by_content):
        filled = texts[name][~_are_blank(texts[name])]
        symbols = [each for each in filled if " " not in each]  # Descriptions have spaces.
        if 2 * len(set(symbols)) > len(filled) and not look_like_ids(filled):
            return name
    return None


def _are_blank(symbols: np.ndarray) -> Mask:
    index = pd.Index(symbols)
    return np.asarray(index.isin(_BLANK) | (index.isin(_GENE_OR_BLANK) & index.duplicated(False)))


def _number_the_rows(names: np.ndarray) -> bool:
    return names[0] in ("0", "1") and names[-1] == str(int(names[0]) + len(names) - 1)
