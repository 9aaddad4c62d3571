"""Subsets and unions of datasets, computed a block at a time when they are read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Ints, Mask
from workflow_lib._data.dataset import Dataset, Rows
from workflow_lib._data.selection import folded

_LEAST_SHARED_GENES = 0.1  # of the smallest dataset's


def sample_of(candidates: Ints, size: int, seed: int) -> Ints:
    """All the candidates if there are no more than ``size``, or else a seeded sample; rising."""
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
    if genes.equals(dataset.genes):
        return dataset
    return with_columns(dataset, dataset.genes.get_indexer(genes))


def with_columns(dataset: Dataset, columns: Ints) -> Dataset:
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
    if len(genes) < _LEAST_SHARED_GENES * min(len(each.genes) for each in datasets.values()):
        named = "; ".join(f"{name}: {examples(each.genes, 3)}" for name, each in datasets.items())
        raise InputError(
            f"The datasets share only {len(genes):,} genes ({named}). "
            "Give them the same kind of gene names."
        )
    return Dataset(
        rows=_Stack([with_genes(each, genes) for each in datasets.values()]),
        obs=stacked_obs({name: each.obs for name, each in datasets.items()}),
        genes=genes,
        notes=(f"Uncorrected values of {len(genes):,} shared genes were used.",) if others else (),
        simulated=any(each.simulated for each in datasets.values()),
        scale=first.scale,
    )


def stacked_obs(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table with a `dataset` column. Cells are named `dataset:cell` if any name repeats."""
    spelling: dict[str, str] = {}
    renamed = []
    for name, obs in tables.items():
        alike = {column: spelling.get(folded(column), column) for column in obs.columns}
        renamed.append(obs.rename(columns=alike).astype(object).assign(dataset=name))
        spelling = {folded(column): column for column in obs.columns} | spelling
    obs = pd.concat(renamed)
    return obs if obs.index.is_unique else obs.set_axis(obs["dataset"] + ":" + obs.index)


@dataclass(frozen=True)
class SomeCells:
    source: Rows
    cells: Ints

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        wanted = self.cells[start:stop]
        if not len(wanted):
            return
        first = int(wanted[0])
        for block in self.source.blocks(first, int(wanted[-1]) + 1):
            low, high = np.searchsorted(wanted, [first, first + block.shape[0]])
            if high > low:
                yield block[wanted[low:high] - first]
            first += block.shape[0]


@dataclass(frozen=True)
class SomeGenes:
    source: Rows
    columns: Ints

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        for block in self.source.blocks(start, stop):
            part = block[:, self.columns]
            part.sort_indices()
            yield part


@dataclass(frozen=True)
class _Stack:
    parts: list[Dataset]

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        for part in self.parts:
            size = len(part.obs)
            if start < size and stop > 0:
                yield from part.blocks(max(start, 0), min(stop, size))
            start, stop = start - size, stop - size
