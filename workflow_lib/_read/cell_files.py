"""Read a series that has one file for each cell."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.files import is_simulated
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._read import limits, names
from workflow_lib._read.features import only_genes
from workflow_lib._read.gene_names import with_symbols
from workflow_lib._read.soft import GeoSample, parse_series
from workflow_lib._read.text.lines import Delimited, Line, delimited, open_lines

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
    samples = _samples_of(paths, soft_path)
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
    matrix = sparse.csr_matrix(
        (np.concatenate(values), np.concatenate(positions), np.cumsum([0, *map(len, values)])),
        shape=(len(paths), len(position_of)),
    )
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    cells = names.cell_index([sample.accession for sample in samples], soft_path)
    dataset = Dataset(
        rows=RowsInMemory(matrix),
        obs=pd.DataFrame({"title": [sample.title for sample in samples]}, index=cells),
        genes=pd.Index(list(position_of), dtype=object),
        notes=tuple(notes),
        simulated=any(map(is_simulated, [Path(soft_path), *paths])),
    )
    return only_genes(with_symbols(dataset, source=soft_path))


def _samples_of(paths: list[Path], soft_path: str | Path) -> list[GeoSample]:
    if not paths:
        raise InputError(f"No sample files were given with {soft_path}. Check `samples`.")
    by_file = {name: sample for sample in parse_series(soft_path).samples for name in sample.files}
    if unknown := [path.name for path in paths if path.name not in by_file]:
        raise InputError(
            f"{soft_path} has no sample with the files {examples(unknown)}. "
            "Keep the names that the files have in GEO."
        )
    return [by_file[path.name] for path in paths]


def _read_file(
    path: Path, gene_column: int, value_column: int, notes: list[str]
) -> tuple[list[str], list[float], bool]:
    """Return the genes, their values, and whether the file had a header."""
    with open_lines(path, notes=notes, most_characters=limits.TABLE_CHARACTERS) as lines:
        table = delimited(lines, path)
        numbered = list(table.lines)
    first = next((at for at, line in enumerate(numbered) if line[1][0] != "#"), len(numbered))
    if numbered[first:]:
        first += math.isnan(_number("".join(table.split(numbered[first])[value_column - 1 :][:1])))
    if first == len(numbered):
        raise InputError(f"{path} lists no genes. Check that it is the right file, and whole.")
    return *_genes_and_values(numbered[first:], table, gene_column, value_column), first > 0


def _genes_and_values(
    lines: list[Line], table: Delimited, gene_column: int, value_column: int
) -> tuple[list[str], list[float]]:
    path, rows = table.path, list(map(table.split, lines))
    width = Counter(map(len, rows)).most_common(1)[0][0]
    genes, values = [], []
    for (number, line), row in zip(lines, rows, strict=True):
        if len(row) < max(gene_column, value_column):
            raise InputError(
                f"{path}, line {number}: {examples([line])} has {len(row)} columns, too few for "
                f"gene_column {gene_column} and value_column {value_column}. "
                "Correct the line or these settings."
            )
        if len(row) != width:
            raise InputError(
                f"{path}, line {number}: {examples([line])} has {len(row)} columns, but most "
                f"lines have {width}. Correct the line."
            )
        gene, value = names.unquoted(row[gene_column - 1]), _number(row[value_column - 1])
        if not gene:
            raise InputError(f"{path}, line {number}: the gene has no name. Name or remove it.")
        if not abs(value) <= _LARGEST_VALUE:
            raise InputError(
                f"{path}, line {number}: column {value_column} holds "
                f"{examples([row[value_column - 1]])}, not a finite number such as 1234.5. "
                "Correct the line, or set value_column to the position of the values."
            )
        genes.append(gene)
        values.append(value)
    return genes, values


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
