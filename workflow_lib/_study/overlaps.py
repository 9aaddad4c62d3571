"""Find samples that hold the same cells, and samples that lack a block of genes."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._base.errors import examples
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset, with_rows
from workflow_lib._data.views import with_columns
from workflow_lib._method.cnv.normal_types import normal_types
from workflow_lib._read.names import matching

_FEWEST_CELLS = 20  # A sample with fewer cells cannot be judged.
_CELLS_TO_COMPARE = 40
_BATCH_COLUMNS = "(?:batch|sample|orig_ident|dataset|study|library|donor|patient)(?:_?id)?"
_CELLS_A_SAMPLE, _MOST_SAMPLES = 100, 200
_COMMON = 0.3  # A gene is common if this share of the cells of some sample express it.
_RARE = 0.1  # It is rare in a sample if at most this share of the cells do.
_HOUSEKEEPING = np.log2(2e-5)  # Nine normal cell types in ten express such a gene above this level.


def repeated_samples(parts: Mapping[str, Dataset]) -> dict[str, list[str]]:
    """Map each sample whose cells are mostly in other samples to those samples.

    The parts must have the same genes. Larger samples are judged first, so that a pool is left out
    in favour of the samples that it was split into.
    """
    names = list(parts)
    barcodes = [_barcodes(part.obs.index) for part in parts.values()]
    codes = pd.factorize(np.concatenate(barcodes))[0]
    sizes = np.array(list(map(len, barcodes)))
    has = sparse.csr_matrix((np.ones(len(codes)), codes, np.append(0, sizes.cumsum())))
    shared = (has @ has.T).toarray()

    @cache
    def profiles(at: int, rows: tuple[int, ...]) -> Csr:
        order = np.argsort(rows)
        return abs(parts[names[at]].load(np.array(rows)[order])[np.argsort(order)]).sqrt()

    def are_same_cells(one: int, other: int) -> bool:
        if shared[one, other] < max(_FEWEST_CELLS, min(sizes[one], sizes[other]) / 2):
            return False
        _, *rows = np.intersect1d(has[one].indices, has[other].indices, return_indices=True)
        mine, theirs = (tuple(each[:_CELLS_TO_COMPARE].tolist()) for each in rows)
        return _namesakes_match(profiles(one, mine), profiles(other, theirs))

    repeats: dict[str, list[str]] = {}
    for at in np.argsort(sizes, kind="stable")[::-1]:
        kept = [other for other, name in enumerate(names) if other != at and name not in repeats]
        holders = [other for other in kept if are_same_cells(at, other)]
        if shared[at, holders].sum() > sizes[at] / 2:
            repeats[names[at]] = [names[other] for other in holders]
    return repeats


def _barcodes(cells: pd.Index) -> np.ndarray:
    """Tools put a sample's name or a number around a barcode, so those are taken off."""
    names = cells.astype("string[pyarrow]")
    bare = names.str.replace("^.*?([ACGT]{16,}).*$", r"\1", regex=True)
    return (bare if bare.is_unique else names).to_numpy(object)


def _namesakes_match(one: Csr, other: Csr) -> bool:
    """Whether most cells resemble the cell with their own barcode more than any other.

    Shared names alone prove nothing: all plates have the same wells, and all slides the same spots.
    """
    lengths = [np.sqrt(np.ravel(each.power(2).sum(axis=1))).clip(1e-9) for each in (one, other)]
    likeness = (one @ other.T).toarray() / np.outer(*lengths)
    likeness -= likeness.mean(axis=0)  # A deep cell resembles every other cell.
    return bool(np.mean(likeness.argmax(axis=1) == np.arange(len(likeness))) > 0.7)


def on_measured_genes(dataset: Dataset) -> Dataset:
    """Leave out the genes that a merged matrix has filled with zeros in some of its samples.

    Without a ``sample_key``, a column that is named like a batch is checked, and only warned of.
    """
    columns = dataset.obs.columns[matching(dataset.obs.columns, _BATCH_COLUMNS)]
    key = dataset.sample_key or next((c for c in columns if dataset.obs[c].nunique() > 1), None)
    if key is None:
        return dataset
    codes, names = pd.factorize(dataset.obs[key], use_na_sentinel=False)
    if not 1 < len(names) <= _MOST_SAMPLES:
        return dataset
    some = np.flatnonzero(pd.Series(codes).groupby(codes).cumcount() < _CELLS_A_SAMPLE)
    sizes = np.bincount(codes[some])
    is_large = sizes >= _FEWEST_CELLS
    shares = _expressing(dataset, codes, some) / sizes[:, None]
    common = (shares[is_large] >= _COMMON).any(axis=0)
    lacking = is_large & _lack_genes(shares[:, common], dataset.genes[common])
    if not lacking.any():
        return dataset
    expressing = _expressing(dataset, codes, np.arange(len(codes)))
    absent = (expressing[lacking] == 0).any(axis=0) & expressing.any(axis=0)
    commonest = np.argsort(-expressing.sum(axis=0) * absent)[: absent.sum()]
    # A gene that was renamed has two columns, so the other samples lack some genes as well.
    absent |= (expressing[is_large] == 0).any(axis=0) & common
    warning = (
        f"The cells whose {key!r} is {examples(names[lacking])} have only zeros for genes that are "
        f"common elsewhere, such as {examples(dataset.genes[commonest], 3)}. They seem to have "
        "been counted against another annotation, and merged by an outer join. "
    )
    if dataset.sample_key is None:
        warning += f"To score only the genes that every sample has, set `sample_key` to {key!r}."
    else:
        warning += f"The {absent.sum():,} genes that a sample lacks were left out of all."
        dataset = with_columns(dataset, np.flatnonzero(~absent))
    return replace(dataset, warnings=(*dataset.warnings, warning))


def _expressing(dataset: Dataset, samples: Ints, cells: Ints) -> Ints:
    """Count, for each sample and gene, how many of these cells express the gene."""
    counts = np.zeros((samples.max() + 1, len(dataset.genes)), np.int64)
    for rows, block in with_rows(dataset.blocks(cells)):
        own = samples[cells[rows]]
        for sample in np.unique(own):
            counts[sample] += block[own == sample].getnnz(axis=0)
    return counts


def _lack_genes(shares: Floats, genes: pd.Index) -> Mask:
    """Mark the samples in which far more of these genes are absent than are merely rare.

    Where cell types or depths differ, there are about as many rare genes as absent ones, or more.
    Housekeeping genes are seldom either, so a handful of absent ones is enough.
    """
    absent, rare = shares == 0, (shares > 0) & (shares <= _RARE)
    levels = normal_types().reindex(genes.str.upper()).to_numpy()
    housekeeping = (levels > _HOUSEKEEPING).mean(axis=1) >= 0.9
    return (absent.sum(axis=1) >= 3 * rare.sum(axis=1) + 20) | (
        absent[:, housekeeping].sum(axis=1) >= 2 * rare[:, housekeeping].sum(axis=1) + 5
    )
