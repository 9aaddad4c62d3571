"""Find the samples in a folder or an archive, and the files that each is read from.

The Snakefile uses this module, so it imports nothing heavy, and it unpacks nothing.
"""

import os
from itertools import chain
from pathlib import Path

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read import limits
from workflow_lib._read.file_names import (
    ZARR_MARKS,
    companions,
    holds_spots_of,
    kind_of,
    own_name,
    samples_among,
    splicing_parts,
    symbols_beside,
    with_all_states,
)
from workflow_lib._read.streams import archive_above, first_bytes, is_archive, members

_PLAIN_NAMES = ("matrix.mtx", "matrix.mtx.gz")


def find_samples(path: str | Path) -> dict[str, Path]:
    """Map each sample's name to a path for ``read_matrix``, which may lead into an archive."""
    return {name or own_name(Path(path)): matrix for name, matrix in _samples(Path(path)).items()}


def source_files(path: str | Path) -> list[Path]:
    """List the files that reading this path would use. Errors are left for the reader to report."""
    path = Path(path)
    try:
        if archive := archive_above(path):
            return [archive]
        files = ([each] if is_archive(each) else files_of(each) for each in _samples(path).values())
        return list(dict.fromkeys(chain.from_iterable(files)))
    except (InputError, OSError):
        return [path]


def only_sample(path: Path, notes: list[str]) -> Path:
    """Find the one matrix at this path, and refuse a path that has several."""
    matrix, *others = _samples(path).values()
    if others:
        places = (each.relative_to(path) for each in (matrix, *others))
        raise InputError(
            f"{path} holds several matrices: {examples(places)}. To score them as a study, give "
            f"it as `--samples`, or as `samples:` in a configuration. To score one, give its "
            f"path, such as {matrix}."
        )
    if matrix != path and (matrix.parent != path or kind_of(matrix) != "market"):
        notes.append(f"In {path.absolute().name}, {matrix.relative_to(path)} was read.")
    return matrix


def files_of(matrix: Path) -> list[Path]:
    """List a matrix's file with any lists of its cells and genes, or all files of a Zarr store."""
    if matrix.is_dir():
        return sorted(file for file in matrix.rglob("*") if file.is_file())
    if (inside := _inside(matrix)) not in ([], [matrix]):
        return inside
    if not is_market(matrix):
        return [matrix, *spot_files(matrix)]
    beside = files_beside(matrix)
    parts = splicing_parts(matrix, beside)
    kinds = ("barcodes", "genes")
    lists = [file for part in parts for kind in kinds for file in companions(part, beside, kind)]
    symbols = [file for file in map(symbols_beside, lists) if file in beside]
    return list(dict.fromkeys([*parts, *lists, *symbols, *spot_files(matrix)]))


def is_market(path: Path) -> bool:
    has_banner = path.is_file() and first_bytes(path).startswith(b"%%MatrixMarket")
    return has_banner or kind_of(path) == "market"


def spot_files(matrix: Path) -> list[Path]:
    """Find a Visium sample's ``tissue_positions`` file, beside it or in the folder ``spatial``."""
    kind = kind_of(matrix)
    if kind not in ("hdf5", "market"):
        return []
    folders = [matrix.parent, matrix.parent / "spatial"]
    if kind == "market":  # The three files of a matrix usually have a folder of their own.
        folders.append(matrix.parent.parent / "spatial")
    files = (file for folder in folders for file in files_beside(folder / matrix.name))
    return [file for file in files if holds_spots_of(file, matrix)]


def files_beside(path: Path) -> list[Path]:
    files = path.parent.iterdir() if path.parent.is_dir() else _inside(path.parent)
    return sorted(
        file
        for file in files
        if file.parent == path.parent and not file.name.startswith(".") and not file.is_dir()
    )


def _samples(path: Path) -> dict[str, Path]:
    # A counter's own folder is one sample, whatever else has been put in it.
    plain = [each for name in _PLAIN_NAMES if (each := path / name).is_file()]
    if plain and sum(kind_of(file) == "market" for file in files_beside(plain[0])) == len(plain):
        return {"": plain[0]}
    files = _walk(path) if path.is_dir() else _inside(path)
    if files == [path] or not (files or path.is_dir() or is_archive(path)):
        return {"": path}
    if samples := samples_among(files, path):
        return {name: with_all_states(matrix, files) for name, matrix in samples.items()}
    seen = examples(file.relative_to(path) for file in files) or "no files"
    raise InputError(
        f"{path} has no matrix.mtx, nor any other file that is named like a matrix: it holds "
        f"{seen}. Give the path of the matrix file itself."
    )


def _inside(path: Path) -> list[Path]:
    """List the files at or below a path that leads into an archive."""
    archive = archive_above(path)
    return [file for file in members(archive) if file.is_relative_to(path)] if archive else []


def _walk(folder: Path) -> list[Path]:
    files: list[Path] = []
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        if (real := here.resolve()) in seen:  # A link has led back to this folder.
            folders.clear()
            continue
        seen.add(real)
        files += (here / name for name in sorted(names))
        if len(files) > limits.FILES:
            raise limits.exceeded(folder, limits.FILES, "files")
        is_last = len(here.parts) - len(folder.parts) >= limits.FOLDER_DEPTH
        is_store = any(mark in names for mark in ZARR_MARKS)
        folders[:] = [] if is_last or is_store else sorted(f for f in folders if f[0] != ".")
    return files
