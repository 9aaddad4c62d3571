"""Read a series that has one file for each cell."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile
from pathlib import Path

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.files import is_simulated
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._read import names
from workflow_lib._read.features import only_genes
from workflow_lib._read.gene_names import with_symbols
from workflow_lib._read.rows import from_compressed
from workflow_lib._read.soft import parse_series
from workflow_lib._read.text.lines import SAMPLE_LINES, delimited, open_lines

_LARGEST_VALUE = float(np.finfo(np.float32).max)


def read_samples(
    soft_path: str | Path,
    sample_paths: Sequence[str | Path],
    *,
    gene_column: int = 1,
    value_column: int = 5,
) -> Dataset:
    """Join the samples' files into one dataset, with a cell a file, named by its accession.

    Columns are counted from 1, and the header's text is ignored. The genes are the union over the
    files, in order of first appearance; one that a file omits is 0 there. Rows of one file that
    repeat a gene are added up, because the files omit unexpressed genes, so that repeated rows
    cannot be matched between files.
    """
    if min(gene_column, value_column) < 1 or gene_column == value_column:
        raise InputError(
            f"gene_column is {gene_column} and value_column is {value_column}. "
            "Give two different positions, counting from 1."
        )
    paths = [Path(path) for path in sample_paths]
    by_file = {name: sample for sample in parse_series(soft_path).samples for name in sample.files}
    if unknown := [path.name for path in paths if path.name not in by_file]:
        raise InputError(
            f"{soft_path} has no sample with the files {examples(unknown)}. "
            "Keep the names that the files have in GEO."
        )
    samples = [by_file[path.name] for path in paths]
    notes: list[str] = []
    position_of: dict[str, int] = {}
    repeats: Counter[str] = Counter()
    positions, values, headless = [], [], []
    for path in paths:
        genes, numbers, has_header = _read_file(path, gene_column, value_column, notes)
        repeats.update(names.repeated(genes))
        positions.append(np.array([position_of.setdefault(g, len(position_of)) for g in genes]))
        values.append(np.array(numbers, np.float32))
        if not has_header:
            headless.append(path.name)
    if repeats:
        notes.append(
            f"Genes that a sample's file lists more than once ({len(repeats):,}) had their "
            f"values added up: {examples(repeats)}."
        )
    if headless:
        notes.append(
            f"Files that start with a value ({len(headless):,}) were read as having no header: "
            f"{examples(headless)}."
        )
    indptr = np.cumsum([0, *map(len, values)])
    matrix = from_compressed(np.hstack(values), np.hstack(positions), indptr, len(position_of))
    cells = names.cell_index([sample.accession for sample in samples], soft_path)
    dataset = Dataset(
        rows=RowsInMemory(matrix),
        obs=pd.DataFrame({"title": [sample.title for sample in samples]}, index=cells),
        var=pd.DataFrame(index=pd.Index(list(position_of), dtype=object)),
        notes=tuple(notes),
        simulated=any(map(is_simulated, [Path(soft_path), *paths])),
    )
    return only_genes(with_symbols(dataset, source=soft_path))


def _read_file(
    path: Path, gene_column: int, value_column: int, notes: list[str]
) -> tuple[list[str], list[float], bool]:
    """Return the genes, their values, and whether the file had a header."""
    with open_lines(path, notes) as text:
        table = delimited(text, path)
        lines = list(table.lines)
    body = list(dropwhile(lambda line: line[1].startswith("#"), lines))
    if body and math.isnan(_number(table.split(body[0]), value_column)):
        del body[0]
    if not body:
        raise InputError(f"{path} lists no genes. Check that it is the right file, and whole.")
    width = statistics.mode(len(table.split(line)) for line in body[:SAMPLE_LINES])
    genes, values = [], []
    for line in body:
        fields = table.split(line)
        genes.append(names.unquoted(fields[gene_column - 1]) if gene_column <= len(fields) else "")
        values.append(_number(fields, value_column))
        if len(fields) != width or not genes[-1] or not abs(values[-1]) <= _LARGEST_VALUE:
            raise InputError(
                f"{path}, line {line[0]}: {examples(fields, 8)} should be {width} fields, as on "
                f"most lines, with a gene in column {gene_column} and a finite number in column "
                f"{value_column}. Correct the line, or set gene_column and value_column."
            )
    return genes, values, len(body) < len(lines)


def _number(fields: list[str], column: int) -> float:
    try:
        return float(fields[column - 1])
    except (IndexError, ValueError):
        return math.nan
