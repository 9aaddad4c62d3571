"""Subsets, unions and transforms of datasets, computed a block at a time when they are read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Ints, Mask
from workflow_lib._data.dataset import ByPosition, Dataset, Rows, rows_at
from workflow_lib._data.selection import folded, labels_of

_LEAST_SHARED_GENES = 0.1  # This is a share of the smallest dataset's genes.
_ORIGIN = "_origin"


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


def with_genes(dataset: Dataset, genes: pd.Index) -> Dataset:
    return with_columns(dataset, dataset.genes.get_indexer(genes))


def with_columns(dataset: Dataset, columns: Ints) -> Dataset:
    if np.array_equal(columns, np.arange(len(dataset.genes))):
        return dataset
    return replace(
        dataset,
        rows=SomeGenes(dataset.rows, columns),
        genes=dataset.genes[columns],
        var=None if dataset.var is None else dataset.var.iloc[columns],
        totals=None,
    )


def stacked(datasets: Mapping[str, Dataset]) -> Dataset:
    """The cells of several datasets on the genes that they share, with no correction."""
    first, *others = datasets.values()
    genes = first.genes
    for other in others:
        genes = genes[genes.isin(other.genes)]
    require_shared_genes(len(genes), datasets, "datasets")
    is_alike = all(each.sample_key == first.sample_key for each in others)
    return Dataset(
        rows=Stack.of([with_genes(each, genes) for each in datasets.values()]),
        obs=stacked_obs({name: each.obs for name, each in datasets.items()}),
        genes=genes,
        notes=(f"Uncorrected values of {len(genes):,} shared genes were used.",) if others else (),
        simulated=any(each.simulated for each in datasets.values()),
        scale=first.scale,
        sample_key=first.sample_key if is_alike else None,
    )


def require_shared_genes(count: int, parts: Mapping[str, Dataset], kind: str) -> None:
    if count < _LEAST_SHARED_GENES * min(len(each.genes) for each in parts.values()):
        named = "; ".join(f"{name}: {examples(each.genes, 3)}" for name, each in parts.items())
        raise InputError(
            f"The {kind} share only {count:,} genes ({named}). "
            "Give them the same kind of gene names, from the same species."
        )


def stacked_obs(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with each cell's origin in the column `dataset` unless that name is taken."""
    obs, origins = concatenated(tables)
    is_taken = any(folded(column) == "dataset" for column in obs.columns)
    return obs.astype(object).assign(**{_ORIGIN if is_taken else "dataset": origins.astype(object)})


def origin_column(obs: pd.DataFrame) -> str:
    """The column in which ``stacked_obs`` put the datasets' names."""
    return _ORIGIN if _ORIGIN in obs else "dataset"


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
class SomeCells(ByPosition):
    source: Rows
    kept: Ints  # These positions are in rising order.

    def cells(self, positions: Ints) -> Iterator[Csr]:
        return rows_at(self.source, self.kept[positions])


@dataclass(frozen=True)
class SomeGenes(ByPosition):
    source: Rows
    columns: Ints

    def cells(self, positions: Ints) -> Iterator[Csr]:
        for block in rows_at(self.source, positions):
            narrowed = block[:, self.columns]
            narrowed.sort_indices()
            yield narrowed


@dataclass(frozen=True)
class Stack(ByPosition):
    parts: Sequence[Rows]
    starts: Ints  # The first row of each part, followed by the total number of rows.

    @classmethod
    def of(cls, datasets: Sequence[Dataset]) -> "Stack":
        sizes = [len(each.obs) for each in datasets]
        return cls([each.rows for each in datasets], np.cumsum([0, *sizes]))

    def cells(self, positions: Ints) -> Iterator[Csr]:
        groups = np.split(positions, np.searchsorted(positions, self.starts[1:-1]))
        for part, first, group in zip(self.parts, self.starts, groups, strict=False):
            yield from rows_at(part, group - first)


@dataclass(frozen=True)
class Transformed(ByPosition):
    source: Rows
    transform: Callable[[Csr], Csr]  # It must treat each row independently.

    def cells(self, positions: Ints) -> Iterator[Csr]:
        return map(self.transform, rows_at(self.source, positions))


def without_unlabelled(dataset: Dataset, labels: Mapping[str, Any] | None, where: str) -> Dataset:
    """Follow `unlabelled: drop`. Labels that are inferred from the cells leave none out."""
    if not labels or labels.get("inferred") or labels.get("unlabelled", "drop") != "drop":
        return dataset
    known = labels_of(dataset.obs, labels, where=where).known
    if known.all():
        return dataset
    note = f"{(~known).sum():,} cells without a label were left out (`unlabelled: drop`)."
    unlabelled = dataset.obs.index[~known]
    origins = zip(unlabelled, dataset.samples[~known], strict=True) if dataset.sample_key else ()
    return replace(
        with_cells(dataset, known),
        notes=(*dataset.notes, note),
        dropped={**dataset.dropped, **dict.fromkeys(unlabelled, "no label")},
        dropped_from={**dataset.dropped_from, **dict(origins)},
    )
