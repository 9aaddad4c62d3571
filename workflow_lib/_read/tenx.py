"""Cell Ranger's output: a folder of three files, or one .h5."""

import re
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.watermark import is_simulated
from workflow_lib._data.dataset import Dataset, Rows, RowsInMemory
from workflow_lib._data.views import SomeGenes
from workflow_lib._read import limits
from workflow_lib._read.hdf5 import SparseRows
from workflow_lib._read.market import read_market
from workflow_lib._read.names import cell_index, gene_index, unquoted
from workflow_lib._read.text.header import names_a_corner
from workflow_lib._read.text.lines import open_lines

_MATRIX_ENDINGS = (".mtx", ".mtx.gz")
_EXPRESSION = "Gene Expression"


def is_market_name(path: Path) -> bool:
    return path.name.lower().endswith(_MATRIX_ENDINGS)


def read_tenx_folder(path: Path, *, progress: bool) -> Dataset:
    """Read a folder, or the .mtx of one sample among several in a folder."""
    matrix_path = _only_matrix(path) if path.is_dir() else path
    cells_path = _companion(matrix_path, "barcodes")
    genes_path = _companion(matrix_path, "features|genes")
    notes: list[str] = []
    barcodes, features = _columns(cells_path, notes), _columns(genes_path, notes)
    matrix = read_market(matrix_path, genes=len(features), cells=len(barcodes), progress=progress)
    # With one column, it is the name. With more, they are the ID, the symbol and the kind.
    genes = [row[1] if len(row) > 1 and row[1] else row[0] for row in features]
    kinds = [row[2] if len(row) > 2 else _EXPRESSION for row in features]
    cells = [row[0] for row in barcodes]
    return _dataset(RowsInMemory(matrix), cells, genes, kinds, matrix_path, notes)


def read_tenx_h5(file: h5py.File, genome: str | None) -> Dataset:
    """Cell Ranger 3 and later write one group, ``matrix``. Earlier ones wrote one a genome."""
    path = Path(file.filename)
    groups = [name for name in file if f"{name}/barcodes" in file and f"{name}/indptr" in file]
    if not groups:
        raise InputError(
            f"{path} is an HDF5 file, but neither an .h5ad nor a 10x matrix: it holds "
            f"{examples(file)}. Convert it to .h5ad."
        )
    if genome is None and len(groups) > 1:
        raise InputError(f"{path} holds the genomes {examples(groups)}. Set `layer` to one.")
    if genome is not None and genome not in groups:
        raise InputError(f"{path} has no layer or genome {genome!r}. {suggestion(genome, groups)}")
    group = file[genome or groups[0]]
    cells = _texts(group["barcodes"])
    genes = _texts(group["features/name" if "features" in group else "gene_names"])
    kinds = _texts(group["features/feature_type"]) if "features/feature_type" in group else []
    return _dataset(SparseRows.of(group, len(cells), len(genes)), cells, genes, kinds, path, [])


def _dataset(
    rows: Rows, cells: list[str], genes: list[str], kinds: list[str], path: Path, notes: list[str]
) -> Dataset:
    kinds = [
        _EXPRESSION if kind.casefold() in ("", _EXPRESSION.casefold()) else kind for kind in kinds
    ]
    others = sorted(set(kinds) - {_EXPRESSION})
    if others and _EXPRESSION in kinds:
        kept = np.flatnonzero(np.array(kinds) == _EXPRESSION)
        notes.append(
            f"Features that are not gene expression ({len(genes) - len(kept):,}) were left out: "
            f"{examples(others)}."
        )
        rows, genes = SomeGenes(rows, kept), [genes[at] for at in kept]
    elif others:
        notes.append(f"No feature is marked {_EXPRESSION!r}, so all were kept: {examples(others)}.")
    obs, index = pd.DataFrame(index=cell_index(cells, path)), gene_index(genes, path, notes)
    return Dataset(rows, obs, index, tuple(notes), is_simulated(path))


def _texts(array: h5py.Dataset) -> list[str]:
    if array.size > limits.HDF5_NAMES:
        raise limits.exceeded(f"{array.file.filename}: {array.name}", limits.HDF5_NAMES, "names")
    return [unquoted(text) for text in array.asstr("utf-8", "replace")[:]]


def _visible_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] != ".")


def _without_copies(paths: Sequence[Path]) -> list[Path]:
    """Count a file that is there both gzipped and unpacked once."""
    return [path for path in paths if not (path.suffix == ".gz" and path.with_suffix("") in paths)]


def _only_matrix(folder: Path) -> Path:
    found = _without_copies([path for path in _visible_files(folder) if is_market_name(path)])
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"{folder} holds several matrices: {examples(path.name for path in found)}. "
            "Give the path of the .mtx file that you want."
        )
    inside = sorted({path.parent.name for path in folder.glob("*/*.mtx*")})
    remedy = f"one of the folders in it, {examples(inside)}" if inside else "the matrix file itself"
    raise InputError(f"{folder} is a folder with no matrix.mtx or matrix.mtx.gz. Give {remedy}.")


def _companion(matrix: Path, words: str) -> Path:
    """The file that is named like the matrix, with one of ``words`` in place of "matrix"."""
    files = _visible_files(matrix.parent)
    pattern = re.compile(rf"(.*)(?:{words})(.*)\.(?:tsv|txt|csv)(?:\.gz)?", re.IGNORECASE)
    samples = {path: _sample(*m.groups()) for path in files if (m := pattern.fullmatch(path.name))}
    own = _sample(*re.sub(r"(?i)\.mtx(\.gz)?$", "", matrix.name).rsplit("matrix", 1))
    found = [path for path, sample in samples.items() if sample == own]
    # Failing that, a list that the folder's samples share, or the only one for the only matrix.
    alone = len(_without_copies([path for path in files if is_market_name(path)])) == 1
    found = _without_copies(found or [path for path in samples if alone or not samples[path]])
    if len(found) == 1:
        return found[0]
    wanted = " or ".join(f"{word}.tsv" for word in words.split("|"))
    seen = examples(path.name for path in found or files)
    raise InputError(
        f"{matrix} needs exactly one {wanted} beside it, gzipped or not and with the same prefix. "
        f"The folder has {seen}."
    )


def _sample(*parts: str) -> str:
    return re.sub(r"[\W_]", "", "".join(parts))


def _columns(path: Path, notes: list[str]) -> list[list[str]]:
    with open_lines(path, notes=notes, most_characters=limits.TABLE_CHARACTERS) as lines:
        filled = [line for line in lines if line.strip()]
    separator = next((mark for mark in "\t,;" if all(mark in line for line in filled)), "\t")
    rows = [[unquoted(field.strip('" ')) for field in line.split(separator)] for line in filled]
    has_header = rows and (names_a_corner(rows[0][0]) or rows[0] == ["x"])  # R calls a vector x
    return rows[1:] if has_header else rows
