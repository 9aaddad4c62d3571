"""Read a sparse matrix with the lists of its barcodes and genes, as most counters write it."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import RowsInMemory
from workflow_lib._read import limits
from workflow_lib._read.features import describe_rows
from workflow_lib._read.file_names import (
    companions,
    splicing_parts,
    symbols_beside,
    with_all_states,
)
from workflow_lib._read.folders import files_beside
from workflow_lib._read.formats.market import read_eds, read_market
from workflow_lib._read.names import (
    AUTOMATIC_NAME,
    UNNAMED,
    all_unquoted,
    cell_index,
    look_like_ids,
)
from workflow_lib._read.stored import ReadRequest, Stored, named_rows
from workflow_lib._read.text.header import names_a_corner
from workflow_lib._read.text.lines import NUMBER, open_lines, split

# Parse, alevin and kallisto write cells as rows, in files that are named like this.
_CELLS_FIRST = ("count_matrix", "DGE", "quants_mat", "cells_x_")
_NUMBERED = re.compile(r'\s*"?\d+"? +\S.*|"[^"]*"(?: +"[^"]*")+')  # R's write.table writes this.
_CODE = re.compile(r"\d\d|[ACGT]{8}")  # This marks an ID or a barcode.
_WHOLE = re.compile(r"\d{1,18}")
_TENX_COLUMNS = ("gene_symbols", "feature_types")
_LINES_TO_JUDGE = 200


def read(request: ReadRequest) -> Stored:
    request.require_no_layer()
    files = files_beside(request.path)
    first, *others = parts = splicing_parts(request.path, files)
    values, cells, genes = _read_part(first, files, request)
    for part in others:
        more, its_cells, its_genes = _read_part(part, files, request)
        if not its_genes.index.equals(genes.index):
            raise InputError(f"{part} and {first.name} list different genes. Give one of them.")
        values = values + _summing(cells.index.get_indexer(its_cells.index), len(cells)) @ more
    if others:
        request.notes.append(f"The counts of {examples(p.name for p in parts)} were added up.")
    elif (whole := with_all_states(first, files)) != first:
        request.notes.append(f"{first.name} was read alone. For all reads, give {whole.name!r}.")
    values, genes = _without_splicing(values, genes, request.notes)
    values.sort_indices()
    return Stored(RowsInMemory(values), side=genes, top=cells, by_column=True, certain=True)


def _read_part(
    path: Path, files: list[Path], request: ReadRequest
) -> tuple[Csr, pd.DataFrame, pd.DataFrame]:
    barcodes = NameList.read(_companion(path, files, "barcodes"), request.notes)
    features = NameList.read(_companion(path, files, "genes"), request.notes)
    if path.name.endswith("quants_mat.gz"):
        values = read_eds(path, len(barcodes.rows), len(features.rows))
    else:
        matrix = read_market(path, progress=request.progress)
        by_cell = _rows_are_cells(path, matrix.shape, barcodes, features)
        values = (matrix if by_cell else matrix.T).tocsr()
        values.eliminate_zeros()
    cells, genes = barcodes.cells(values.shape[0]), features.genes(values.shape[1])
    if (symbols := symbols_beside(features.path)) != features.path and symbols in files:
        names = NameList.read(symbols, request.notes).rows
        if len(names) == len(genes):
            genes["gene_symbols"] = [row[0] for row in names]
    return values, cells.set_axis(cell_index(cells.index, path)), genes


def _summing(targets: Ints, count: int) -> Csr:
    """Make a matrix that adds each row to its target row. A target of -1 drops the row."""
    rows = np.flatnonzero(targets >= 0)
    ones = np.ones(len(rows), np.float32)
    return sparse.csr_matrix((ones, (targets[rows], rows)), shape=(count, len(targets)))


def _companion(matrix: Path, files: list[Path], what: str) -> Path:
    if not matrix.is_file():
        raise InputError(f"{matrix} cannot be opened: there is no such file. Check the path.")
    if len(found := companions(matrix, files, what)) == 1:
        return found[0]
    wanted = "features.tsv or genes.tsv" if what == "genes" else "barcodes.tsv"
    raise InputError(
        f"{matrix} needs exactly one {wanted} beside it, compressed or not and with the same "
        f"prefix. The folder has {examples(path.name for path in found or files)}."
    )


def _rows_are_cells(
    path: Path, shape: tuple[int, int], cells: "NameList", genes: "NameList"
) -> bool:
    usual = any(word in path.name for word in _CELLS_FIRST)
    for by_cell in (usual, not usual):
        side, top = (cells, genes) if by_cell else (genes, cells)
        if shape[0] in side.lengths and shape[1] in top.lengths:
            return by_cell
    raise InputError(
        f"{path} is {shape[0]:,} x {shape[1]:,}, but the files beside it list {len(genes.rows):,} "
        f"genes and {len(cells.rows):,} barcodes. Use the three files of one sample, unedited."
    )


def _without_splicing(
    values: Csr, genes: pd.DataFrame, notes: list[str]
) -> tuple[Csr, pd.DataFrame]:
    """alevin-fry lists a gene again as GENE-U and GENE-A, or as GENE-I, for its other reads."""
    for endings in (("", "-U", "-A"), ("", "-I")):
        names = genes.index[: len(genes) // len(endings)]
        if len(names) and list(genes.index) == [name + end for end in endings for name in names]:
            notes.append("Each gene's spliced and unspliced counts were added up.")
            targets = np.arange(len(genes)) % len(names)
            return values @ _summing(targets, len(names)).T, genes.iloc[: len(names)]
    return values, genes


@dataclass(frozen=True)
class NameList:
    """A list of barcodes or genes, which R or pandas may have given a header and row numbers."""

    path: Path
    rows: list[list[str]]  # The size of the matrix tells whether the first row is a header.

    @classmethod
    def read(cls, path: Path, notes: list[str]) -> "NameList":
        with open_lines(path, notes) as lines:
            filled = [line for line in enumerate(lines, 1) if line[1].strip(" \t,;")]
        separator = _separator([text for _, text in filled[-_LINES_TO_JUDGE:]][len(filled) > 1 :])
        return cls(path, [split(line, separator, path) for line in filled])

    @property
    def lengths(self) -> list[int]:
        """The possible numbers of names, with a header and without one."""
        count = len(self.rows)
        return [count - 1, count] if count > 1 and self._may_have_header() else [count]

    def cells(self, count: int) -> pd.DataFrame:
        header, columns = self._columns(count)
        at = next((at for at, column in enumerate(columns) if _are_names(column)), 0)
        names, _ = columns.pop(at), header.pop(at)
        named = zip(header, columns, strict=True)
        return named_rows(names, {name: column for name, column in named if name not in UNNAMED})

    def genes(self, count: int) -> pd.DataFrame:
        header, columns = self._columns(count)
        # A first column of row numbers is dropped. Other whole numbers are Entrez IDs.
        if len(columns) > 1 and count and all(map(_WHOLE.fullmatch, columns[0])):
            numbers = list(map(int, columns[0]))
            is_count = numbers[0] < 2 and numbers == list(range(numbers[0], numbers[0] + count))
            if is_count or look_like_ids(columns[1]):
                del header[0], columns[0]
        if len(columns) > 2 and columns[0] == columns[1] and look_like_ids(columns[0]):
            del header[0], columns[0]  # The IDs were saved as row names and again as a column.
        for at in range(1, len(columns)):
            if "Gene Expression" in columns[at]:
                header[at] = "feature_types"
            header[at] = header[at] or [*_TENX_COLUMNS, f"column {at + 1}"][min(at - 1, 2)]
        return named_rows(columns[0], zip(header[1:], columns[1:], strict=True))

    def _may_have_header(self) -> bool:
        first, second = self.rows[:2]
        return (
            len(first) < len(second)
            or any(names_a_corner(name) for name in first if name)
            or all(AUTOMATIC_NAME.fullmatch(name) for name in first if name)
            or first[0] in UNNAMED
            or "bc_wells" in first
            or any(describe_rows(first))
            or (
                not _CODE.search(first[0])
                and all(_CODE.search(row[0]) for row in self.rows[1:_LINES_TO_JUDGE])
            )
        )

    def _columns(self, count: int) -> tuple[list[str], list[list[str]]]:
        """Return the names of the columns, which are "" without a header, and the columns."""
        body = self.rows[len(self.rows) - count :]
        width = min(max(map(len, body), default=1), limits.TABLE_COLUMNS)
        given = self.rows[0] if len(self.rows) > count else []
        header = ["" if AUTOMATIC_NAME.fullmatch(name) else name for name in given[:width]]
        columns = [[row[at] if at < len(row) else "" for row in body] for at in range(width)]
        return [""] * (width - len(header)) + header, list(map(all_unquoted, columns))


def _separator(lines: list[str]) -> str:
    for mark in "\t,;":
        if all(mark in line for line in lines):
            return mark
    is_spaced = all(_NUMBERED.fullmatch(line) for line in lines) or (
        all(" " in line for line in lines) and look_like_ids([line.split()[0] for line in lines])
    )
    return " " if is_spaced else "\t"


def _are_names(column: list[str]) -> bool:
    """Tell names from row numbers and labels. A few repeated names are reported later."""
    sample = column[:_LINES_TO_JUDGE]
    numbers = sum(NUMBER.fullmatch(text) is not None for text in sample)
    return 2 * numbers < len(sample) and len(set(column)) > 0.9 * len(column)
