"""Choose, by their names, the files of a series that a pattern asks for."""

from collections.abc import Collection
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from workflow_lib._base.errors import InputError, examples
from workflow_lib._fetch.geo import supplementary_path
from workflow_lib._read.file_names import companions, kind_of, samples_among
from workflow_lib._read.soft import Series

_LISTS = ("barcodes", "genes")


@dataclass(frozen=True)
class Wanted:
    """Both are in GEO's layout. They differ for a shared list, as a triplet needs one folder."""

    origin: PurePosixPath
    place: PurePosixPath


def wanted_files(series: Series, pattern: str) -> list[Wanted]:
    """Each sample's matrix with its lists or, if no sample has a match, the series' own."""
    shared = [name for name in series.files if not name.endswith(("_RAW.tar", "filelist.txt"))]
    files = {sample.accession: list(sample.files) for sample in series.samples}
    matrices = _matrices(files, pattern)
    for owner, names in matrices.items():
        if len(names) > 1:
            raise InputError(
                f"The pattern {pattern!r} matches {len(names)} files of sample {owner}: "
                f"{examples(names)}. Narrow `samples` to one of them."
            )
    matrices = matrices or _matrices({series.accession: shared}, pattern)
    files[series.accession] = shared
    if not matrices:
        offered = examples((name for names in files.values() for name in names), 8)
        raise InputError(
            f"The pattern {pattern!r} matches no matrix of {series.accession}, which has "
            f"{offered or 'no files'}. Set `samples` to a pattern that does, such as "
            "'*matrix.mtx.gz'."
        )
    wanted = [
        Wanted(supplementary_path(holder, name), supplementary_path(owner, name))
        for owner, names in matrices.items()
        for matrix in names
        for holder, name in _with_lists(matrix, owner, series.accession, files)
    ]
    return list(dict.fromkeys(wanted))


def holds_many_cells(path: Path) -> bool:
    return kind_of(path) not in (None, "text")


def is_list(name: str) -> bool:
    """Whether a file is named like a triplet's barcodes or features."""
    return bool(lists_of(Path("matrix.mtx"), [Path(name)]))


def lists_of(matrix: Path, files: Collection[Path]) -> list[Path]:
    if kind_of(matrix) != "market":
        return []
    return [file for kind in _LISTS for file in companions(matrix, files, kind)]


def without_lists(files: Collection[Path]) -> list[Path]:
    folders: dict[Path, list[Path]] = {}
    for file in files:
        folders.setdefault(file.parent, []).append(file)
    lists = {each for file in files for each in lists_of(file, folders[file.parent])}
    return [file for file in files if file not in lists]


def _matrices(files: dict[str, list[str]], pattern: str) -> dict[str, list[str]]:
    """Of each owner's matches, those that would be read from a folder of them."""
    groups = [
        [
            path
            for path in without_lists(
                [Path(owner, supplementary_path(owner, name).name) for name in names]
            )
            if fnmatchcase(path.name, pattern)
        ]
        for owner, names in files.items()
    ]
    matches = [path for group in groups for path in group]
    # Only beside true matrices can a sample's one table be taken for an annotation.
    if any(map(holds_many_cells, matches)):
        groups = [matches]
    chosen = {path for group in groups for path in samples_among(group, Path()).values()}
    matrices: dict[str, list[str]] = {}
    for path in filter(chosen.__contains__, matches):
        matrices.setdefault(path.parent.name, []).append(path.name)
    return matrices


def _with_lists(
    matrix: str, owner: str, series: str, files: dict[str, list[str]]
) -> list[tuple[str, str]]:
    """Each name with its holder. A list that a sample lacks may be the series'."""
    found = [(owner, matrix)]
    for kind in _LISTS if kind_of(Path(matrix)) == "market" else ():
        for holder in (owner, series):
            if lists := companions(Path(matrix), list(map(Path, files[holder])), kind):
                found += [(holder, path.name) for path in lists]
                break
        else:
            raise InputError(
                f"{owner} has {matrix}, but no list of {kind} for it. Narrow `samples` to leave "
                "it out, or download the files and list them in a sample sheet."
            )
    return found
