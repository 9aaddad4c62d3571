"""The first two steps of the pipeline: read a matrix or a study, and check its cells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.scale import settle_scale
from workflow_lib._data.selection import check_selections, column, count_of, derive_columns
from workflow_lib._read.cell_files import read_samples
from workflow_lib._read.cell_table import attach_cell_table, read_cell_table
from workflow_lib._read.features import has_no_genes
from workflow_lib._read.genome import place_genes
from workflow_lib._read.matrix import read_matrix
from workflow_lib._read.records import Records, local_records, read_json
from workflow_lib._read.rows import RowsWithProgress
from workflow_lib._read.sheet import Sample
from workflow_lib._read.species import one_species
from workflow_lib._read.store import open_dataset, place_of
from workflow_lib._study.merge import merged
from workflow_lib._study.options import Options
from workflow_lib._study.overlaps import on_measured_genes
from workflow_lib._write.h5ad import write_dataset
from workflow_lib._write.records import write_json

_LEAST_CELLS_A_SAMPLE = 2  # With fewer on average, the column names cells rather than samples.
_WITH_LAYERS = re.compile(r"\.(h5ad|h5mu|loom|zarr|rds|rda|rdata)\b", re.IGNORECASE)
_TEXT = re.compile(r"\.(csv|tsv|txt|tab|gct|xlsx)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """The files of one dataset."""

    path: Path  # A matrix, a study's sheet, or the SOFT file that describes `cell_files`.
    cells: Path | None = None  # The cell table.
    cell_files: Sequence[Path] = ()  # Files that hold one cell each.
    samples: Sequence[Sample] = ()
    stores: Sequence[Path] = ()  # Where `store_sample` put each of the samples.
    to_hash: Sequence[Path] = ()  # Inputs whose checksums are not known yet.
    downloads: Records = field(default_factory=list)
    notes: Sequence[str] = ()  # This and the warnings come from listing a GEO series' samples.
    warnings: Sequence[str] = ()

    def records(self) -> Records:
        """The size, checksum and origin of each file."""
        files = [file for path in self.to_hash for file in local_records(path)]
        files += self.downloads
        for store in self.stores:
            files += read_json(store.with_suffix(".json"))["files"]
        return list({file["path"]: file for file in files}.values())


def read_dataset(source: Source, options: Options) -> Dataset:
    """Read a matrix or join a study's samples, attach the cell table, and check the cells."""
    dataset = _read(source, options)
    notes, warnings = (*source.notes, *dataset.notes), (*source.warnings, *dataset.warnings)
    dataset = replace(dataset, notes=notes, warnings=warnings)
    try:
        return check_dataset(dataset, options, str(source.path))
    except InputError as error:  # The notes may explain why a column is missing.
        raise InputError(" ".join([str(error), *source.notes])) from None


def check_dataset(dataset: Dataset, options: Options, source: str) -> Dataset:
    """Annotate the cells, settle the scale of their values, and leave out the unusable ones.

    Names are checked first, because the pass over the values takes minutes for an atlas.
    """
    obs = derive_columns(dataset.obs, options.derive, where=options.name("derive"))
    dataset = replace(dataset, obs=obs, simulated=dataset.simulated or options.simulated)
    _check_counts(dataset, options.expect, source, options.name("expect"))
    if options.sample_key is not None:
        dataset = _as_study(dataset, options.sample_key, f"{source}: {options.name('sample_key')}")
    check_selections(dataset.obs, vars(options), options.prefix, options.calls_copy_number)
    if dataset.scale is not None:  # A study's samples were checked one by one.
        _check_genes(dataset, options, source)
        return dataset
    kept = on_measured_genes(one_species(dataset, options.genome))
    _check_genes(kept, options, source)
    if options.progress:
        kept = replace(kept, rows=RowsWithProgress(kept.rows))
    reading = options.reading
    return settle_scale(kept, reading.scale, source=source, cell_filter=reading.filter)


def store_sample(
    sample: Sample, options: Options, store: Path, downloads: Records | None = None
) -> None:
    """Read one sample of a study into an .h5ad, and record its files in a .json beside that.

    The samples may differ in format, so each setting applies only to the formats that have it.
    """
    reading = options.reading
    if not _WITH_LAYERS.search(sample.matrix.name):
        reading = replace(reading, layer=None)
    if not _TEXT.search(sample.matrix.name):
        reading = replace(reading, orientation=None, annotation_rows=0)
    own = Options(reading, saved=options.saved, genome=options.genome)
    try:
        dataset = _read(Source(sample.matrix, sample.cells), own)
        if not has_no_genes(dataset):  # Joining the samples leaves this one out, with a warning.
            dataset = check_dataset(dataset, own, str(sample.matrix))
        keep(store, dataset)
    except InputError as error:
        raise InputError(f"Sample {sample.name!r}: {error}") from None
    paths = filter(None, (sample.matrix, sample.cells))
    files = downloads or [record for path in paths for record in local_records(path)]
    write_json(store.with_suffix(".json"), {"files": files})


def keep(path: str | Path, dataset: Dataset) -> None:
    """Store a dataset for the next job. Values that already lie in an HDF5 file are not copied."""
    write_dataset(path, dataset, values_at=place_of(dataset.rows))


def _read(source: Source, options: Options) -> Dataset:
    reading, table = options.reading, None
    if source.cells is not None:
        table = read_cell_table(source.cells, id_column=reading.id_column)
    if source.samples:
        dataset = merged(source.samples, map(open_dataset, source.stores))
        if table is not None:  # The sheet has already named the samples.
            table = table.drop(columns="sample", errors="ignore")
    elif source.cell_files:
        dataset = read_samples(
            source.path,
            source.cell_files,
            gene_column=reading.gene_column,
            value_column=reading.value_column,
        )
    else:
        dataset = read_matrix(
            source.path,
            orientation=reading.orientation,
            layer=reading.layer,
            annotation_rows=reading.annotation_rows,
            known_cells=None if table is None else table.index,
            known_genes=None if options.saved is None else options.saved.genes,
            progress=options.progress,
        )
    if table is None or source.cells is None:
        return dataset
    return attach_cell_table(dataset, table, table_path=source.cells, matrix_path=source.path)


def _check_genes(dataset: Dataset, options: Options, source: str) -> None:
    """Refuse genes that the saved model or the copy-number method cannot use."""
    if options.saved is not None:
        options.saved.on_genes_of(dataset, source)
    elif options.settings.method == "cnv" and options.check_positions:
        try:
            place_genes(dataset.genes, dataset.var, options.genome)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None


def _as_study(dataset: Dataset, sample_key: str, where: str) -> Dataset:
    names = column(dataset.obs, sample_key, where=where)
    if (names == "").any():
        raise InputError(
            f"{where}: {(names == '').sum():,} cells have nothing in the column {sample_key!r}: "
            f"{examples(names.index[names == ''])}. Give each cell a sample, or remove them."
        )
    if names.nunique() * _LEAST_CELLS_A_SAMPLE > len(names):
        raise InputError(
            f"{where}: the column {sample_key!r} has {names.nunique():,} values among "
            f"{len(names):,} cells, so it does not name samples. Choose another column."
        )
    key = str(names.name if names.name in dataset.obs else sample_key)
    samples = pd.Categorical(names, categories=names.unique())
    return replace(dataset, obs=dataset.obs.assign(**{key: samples}), sample_key=key)


def _check_counts(dataset: Dataset, expect: Mapping[str, Any], source: str, where: str) -> None:
    sizes = {"cells": len(dataset.obs), "genes": len(dataset.genes)}
    counts = [(kind, size, expect[kind]) for kind, size in sizes.items() if kind in expect]
    for name, expected_by_value in expect.get("counts", {}).items():
        for value, expected in expected_by_value.items():
            found = count_of(dataset.obs, name, value, where=where)
            counts.append((f"cells with {name} = {value}", found, expected))
    wrong = [
        f"{found:,} {what}, not {wanted:,}" for what, found, wanted in counts if found != wanted
    ]
    if wrong:
        raise InputError(
            f"{source} has {'; '.join(wrong)}. If the file is the right one, correct {where} in "
            "the configuration. Otherwise replace the file."
        )
