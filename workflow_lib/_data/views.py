"""Subsets, unions and transforms of datasets, computed a block at a time when they are read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Ints, Mask
from workflow_lib._data.dataset import Dataset, Rows
from workflow_lib._data.selection import folded, labels_of

_LEAST_SHARED_GENES = 0.1  # This is a share of the smallest dataset's genes.


def sample_of(candidates: Ints, size: int, seed: int) -> Ints:
    """A seeded sample of at most ``size`` of the candidates, in rising order."""
    if len(candidates) <= size:
        return candidates
    return np.sort(np.random.default_rng(seed).choice(candidates, size, replace=False))


def with_cells(dataset: Dataset, keep: Mask) -> Dataset:
    if keep.all():
        return dataset
    return replace(
        dataset,
        rows=SomeCells(dataset.rows, np.flatnonzero(keep)),
        obs=dataset.obs[keep],
        obsm={name: values[keep] for name, values in dataset.obsm.items()},
        totals=None if dataset.totals is None else dataset.totals[keep],
    )


def without_cells(dataset: Dataset, lost: Mask, reason: str) -> Dataset:
    """Leave out these cells, and record why."""
    dropped = zip(dataset.obs.index[lost], repeat(reason), dataset.samples[lost])
    return replace(with_cells(dataset, ~lost), dropped=(*dataset.dropped, *dropped))


def with_genes(dataset: Dataset, genes: pd.Index) -> Dataset:
    return with_columns(dataset, dataset.genes.get_indexer(genes))


def with_columns(dataset: Dataset, columns: Ints) -> Dataset:
    if np.array_equal(columns, np.arange(len(dataset.genes))):
        return dataset
    rows = SomeGenes(dataset.rows, columns)
    return replace(dataset, rows=rows, var=dataset.var.iloc[columns], totals=None)


def stacked(datasets: Mapping[str, Dataset]) -> Dataset:
    """The cells of several datasets on the genes that they share, with no correction."""
    first, *others = datasets.values()
    genes = shared_genes({name: each.genes for name, each in datasets.items()}, "datasets")
    is_alike = all(each.sample_key == first.sample_key for each in others)
    return Dataset(
        rows=Stack.of([with_genes(each, genes) for each in datasets.values()]),
        obs=stacked_obs({name: each.obs for name, each in datasets.items()}),
        var=pd.DataFrame(index=genes),
        notes=(f"Uncorrected values of {len(genes):,} shared genes were used.",) if others else (),
        simulated=any(each.simulated for each in datasets.values()),
        scale=first.scale,
        sample_key=first.sample_key if is_alike else None,
    )


def shared_genes(lists: Mapping[str, pd.Index], kind: str) -> pd.Index:
    """The genes that are in every list, in the order of the first."""
    shared = reduce(lambda kept, genes: kept[kept.isin(genes)], lists.values())
    if len(shared) < _LEAST_SHARED_GENES * min(map(len, lists.values())):
        named = "; ".join(f"{name}: {examples(genes, 3)}" for name, genes in lists.items())
        raise InputError(
            f"The {kind} share only {len(shared):,} genes ({named}). "
            "Give them the same kind of gene names, from the same species."
        )
    return shared


def stacked_obs(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with each cell's origin in the column `dataset` unless that name is taken."""
    obs, origins = concatenated(tables)
    is_taken = any(folded(column) == "dataset" for column in obs.columns)
    return (obs if is_taken else obs.assign(dataset=origins)).astype(object)


def concatenated(tables: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.Categorical]:
    """All the rows, and each one's table. Cells are named `table:cell` if any name repeats."""
    spelling: dict[str, str] = {}
    renamed = []
    for obs in tables.values():
        alike = {column: spelling.get(folded(column), column) for column in obs.columns}
        renamed.append(obs.rename(columns=alike) if len(set(alike.values())) == len(alike) else obs)
        spelling = {folded(column): column for column in obs.columns} | spelling
    kinds = {tuple(map(str, obs.dtypes.sort_index().items())) for obs in renamed}
    obs = pd.concat(renamed if len(kinds) == 1 else [obs.astype(object) for obs in renamed])
    codes = np.repeat(np.arange(len(tables)), [len(each) for each in renamed])
    origins = pd.Categorical.from_codes(codes, list(tables))
    if not obs.index.is_unique:
        obs.index = pd.Index(origins.astype(object) + ":" + obs.index.to_numpy(object))
    return obs, origins


@dataclass(frozen=True)
class SomeCells:
    source: Rows
    kept: Ints  # These positions are in rising order.

    def at(self, positions: Ints) -> Iterator[Csr]:
        return self.source.at(self.kept[positions])


@dataclass(frozen=True)
class SomeGenes:
    source: Rows
    columns: Ints

    def at(self, positions: Ints) -> Iterator[Csr]:
        for block in self.source.at(positions):
            narrowed = block[:, self.columns]
            narrowed.sort_indices()
            yield narrowed


@dataclass(frozen=True)
class Stack:
    parts: Sequence[Rows]
    starts: Ints  # The first row of each part, followed by the total number of rows.

    @classmethod
    def of(cls, datasets: Sequence[Dataset]) -> "Stack":
        sizes = [len(each.obs) for each in datasets]
        return cls([each.rows for each in datasets], np.cumsum([0, *sizes]))

    def at(self, positions: Ints) -> Iterator[Csr]:
        groups = np.split(positions, np.searchsorted(positions, self.starts[1:-1]))
        for part, first, group in zip(self.parts, self.starts, groups, strict=False):
            yield from part.at(group - first)


@dataclass(frozen=True)
class Transformed:
    source: Rows
    transform: Callable[[Csr], Csr]  # It must treat each row independently.

    def at(self, positions: Ints) -> Iterator[Csr]:
        return map(self.transform, self.source.at(positions))


def without_unlabelled(dataset: Dataset, labels: Mapping[str, Any] | None, where: str) -> Dataset:
    """Follow `unlabelled: drop`. Labels that are inferred from the cells leave none out."""
    if not labels or labels.get("inferred") or labels.get("unlabelled", "drop") != "drop":
        return dataset
    known = labels_of(dataset.obs, labels, where=where).known
    if known.all():
        return dataset
    note = f"{(~known).sum():,} cells without a label were left out (`unlabelled: drop`)."
    return replace(without_cells(dataset, ~known, "no label"), notes=(*dataset.notes, note))
