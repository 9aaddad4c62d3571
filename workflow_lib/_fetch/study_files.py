"""Choose, by their names, the files of a series that a pattern asks for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.soft import Series

_PACKED = r"(?:\.(?:gz|bz2|xz|zstd?))?$"
_MARKET = re.compile(rf"\.mtx(?:\.txt)?{_PACKED}", re.IGNORECASE)
_MANY_CELLS = re.compile(
    rf"\.(?:mtx(?:\.txt)?|h5|hdf5|h5ad|loom|rds|tar|tgz|zip){_PACKED}", re.IGNORECASE
)
_LISTS = [
    re.compile(rf"(.*)(?:{words})(.*)\.(?:tsv|txt|csv){_PACKED}", re.IGNORECASE)
    for words in ("barcodes?", "features?|genes")
]
_ROLE = re.compile(r"(?<![a-z])(?:filtered_|raw_)?(?:feature_bc_)?matrix(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Wanted:
    owner: str  # the series or sample that the file is attached to
    name: str
    beside: str  # whose folder it goes to, since a triplet is read from one folder


def wanted_files(series: Series, pattern: str) -> list[Wanted]:
    """Each sample's matrix with its lists or, if no sample has a match, the series' own."""
    shared = [name for name in series.files if not name.endswith(("_RAW.tar", "filelist.txt"))]
    wanted = []
    for sample in series.samples:
        matrices = matrices_among(_matching(sample.files, pattern), sample.files)
        if len(matrices) > 1:
            raise InputError(
                f"The pattern {pattern!r} matches {len(matrices)} files of sample "
                f"{sample.accession}: {examples(matrices)}. Narrow `samples` to one of them."
            )
        for matrix in matrices:
            own = [matrix, *lists_of(matrix, sample.files)]
            borrowed = [name for name in lists_of(matrix, [*own, *shared]) if name not in own]
            wanted += [Wanted(sample.accession, name, sample.accession) for name in own]
            wanted += [Wanted(series.accession, name, sample.accession) for name in borrowed]
            _require_lists(matrix, own + borrowed, sample.accession)
    if wanted:
        return wanted
    for matrix in matrices_among(_matching(shared, pattern), shared):
        own = [matrix, *lists_of(matrix, shared)]
        wanted += [Wanted(series.accession, name, series.accession) for name in own]
        _require_lists(matrix, own, series.accession)
    if not wanted:
        offered = [name for sample in series.samples for name in sample.files] + shared
        raise InputError(
            f"The pattern {pattern!r} matches no matrix of {series.accession}, which has "
            f"{examples(offered, 8) or 'no files'}. Set `samples` to a pattern that does, such as "
            "'*matrix.mtx.gz'."
        )
    return list(dict.fromkeys(wanted))


def matrices_among(names: Sequence[str], neighbours: Sequence[str]) -> list[str]:
    """Without the lists of triplets. A table counts only where nothing else is a matrix."""
    if certain := [name for name in names if holds_many_cells(name)]:
        return certain
    lists = {name for matrix in neighbours for name in lists_of(matrix, neighbours)}
    return [name for name in names if name not in lists]


def holds_many_cells(name: str) -> bool:
    return bool(_MANY_CELLS.search(name))


def is_list(name: str) -> bool:
    """Whether a file is named like a triplet's barcodes or features."""
    return any(kind.fullmatch(name) for kind in _LISTS)


def lists_of(matrix: str, names: Sequence[str]) -> list[str]:
    """The barcodes and features of an .mtx: those named like it, or else those of no other."""
    if not _MARKET.search(matrix):
        return []
    others = {_key(name) for name in names if _MARKET.search(name) and name != matrix}
    found = []
    for kind in _LISTS:
        keys = {name: _letters(*match.groups()) for name in names if (match := kind.match(name))}
        spare = [name for name, key in keys.items() if key not in others]
        # GEO starts a file's name with its owner's accession.
        nearest = [name for name in spare if name.split("_")[0] == matrix.split("_")[0]]
        found += [name for name, key in keys.items() if key == _key(matrix)] or nearest or spare
    return found


def stem_of(matrix: str) -> str:
    """What tells a file from its neighbours: "P1" in GSE1_P1_matrix.mtx.gz."""
    stem = re.sub(rf"(?i)(?:\.mtx)?\.\w+?{_PACKED}", "", matrix, count=1)
    return _ROLE.sub("", re.sub(r"^GS[EM]\d+", "", stem)).strip("._- ")


def _matching(names: Iterable[str], pattern: str) -> list[str]:
    return [name for name in names if fnmatchcase(name, pattern)]


def _require_lists(matrix: str, names: Sequence[str], owner: str) -> None:
    if _MARKET.search(matrix) and not all(any(map(kind.match, names)) for kind in _LISTS):
        raise InputError(
            f"{owner} has {matrix}, but not both a barcodes and a features (or genes) file for "
            "it. Narrow `samples` to leave it out, or download the files and list them in a "
            "sample sheet."
        )


def _key(matrix: str) -> str:
    return _letters(*_MARKET.sub("", matrix).rsplit("matrix", 1))


def _letters(*parts: str) -> str:
    return re.sub(r"[\W_]", "", "".join(parts))
