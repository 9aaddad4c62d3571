"""Choose and fetch the files of a GEO series that a pattern asks for."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError, examples
from workflow_lib._fetch.addresses import soft_path, supplementary_path
from workflow_lib._read.file_names import companions, kind_of, samples_among
from workflow_lib._read.soft import Series, parse_series
from workflow_lib._read.text.lines import delimited, open_lines

_CELL_FILE_KEYS = {"gene_column", "value_column", "value_name"}
_BUNDLES = ("_RAW.tar", "filelist.txt")
# Cell Ranger gives each feature's type, and CITE-seq-Count puts each tag's sequence after its name.
_OTHER_KIND = re.compile(r'[\t,]"?(\w[\w ]* Capture|Peaks)\b|-[ACGT]{8,}\b')
_MOST_ANTIBODIES = 1000
# Quantifiers write from 2 to about 20 columns for one cell, and name them by what they measure.
# If the first row has numbers instead, there is no header.
_MOST_MEASURES = 20
_FEWEST_CELLS = 4
_MEASURE = re.compile(r"length|count|read|coverage|[rf]pkm|[tc]pm|expr|^[-+]?[\d.]+(e.*\d)?$", re.I)
_NOT_NORMALISED = re.compile(r"length|count|reads?(?! per)\b|reads_|coverage", re.IGNORECASE)
_FILES_TO_SAMPLE = 5


def may_be_study(source: Mapping[str, Any]) -> bool:
    """A source that says how to read one cell's file has a file for each cell, and is no study."""
    return "samples" in source and not source.keys() & _CELL_FILE_KEYS


def fetch_series(source: Mapping[str, Any], fetch: Callable[..., Path]) -> list[Path]:
    """The family SOFT file, followed by the matrices of a study or by a file for each cell."""
    soft = fetch(soft_path(source["geo"]))
    series, pattern = parse_series(soft), source["samples"]
    if may_be_study(source) and is_study(soft, files := _fetch_matrices(series, pattern, fetch)):
        return [soft, *files]
    # Each sample is a cell, and none may go missing.
    places = [supplementary_path(s.accession, s.file_matching(pattern)) for s in series.samples]
    paths = [soft]
    for cell in map(fetch, places):
        if "value_name" in source:
            _check_value_column(cell, source.get("value_column", 5), source["value_name"])
        paths.append(cell)
    return paths


def _fetch_matrices(series: Series, pattern: str, fetch: Callable[..., Path]) -> list[Path]:
    """Fetch each sample's matrices with their lists or, if none has a match, the series' own.

    A triplet's features are fetched first. If they are not genes, nothing more of it is fetched.
    """
    files = {sample.accession: list(sample.files) for sample in series.samples}
    files[series.accession] = [name for name in series.files if not name.endswith(_BUNDLES)]

    def fetch_list(owner: str, matrix: str, kind: str) -> list[Path]:
        """Fetch a matrix's "barcodes" or "genes" from its owner, or else from the series."""
        if kind_of(Path(matrix)) != "market":
            return []
        for holder in (owner, series.accession):
            if lists := companions(Path(matrix), list(map(Path, files[holder])), kind):
                # A list that the series keeps for all samples is cached beside each one's matrix.
                places = [supplementary_path(holder, file.name) for file in lists]
                return [fetch(place, supplementary_path(owner, place.name)) for place in places]
        raise InputError(
            f"{owner} has {matrix}, but no list of {kind} for it. Narrow `samples` to leave it "
            "out, or download the files and list them in a sample sheet."
        )

    matrices = _chosen_matrices(series, files, pattern)
    features = {matrix: fetch_list(*matrix, "genes") for matrix in matrices}
    genes = {matrix: _gene_count(lists[0]) for matrix, lists in features.items() if lists}
    # Antibodies may be named like genes, but their lists are far shorter than a transcriptome.
    fewest = min(_MOST_ANTIBODIES, max(genes.values(), default=0) // 10)
    kept = [matrix for matrix in matrices if matrix not in genes or genes[matrix] > fewest]
    if not kept:
        raise InputError(
            f"The matrices of {series.accession} that {pattern!r} matches have no genes: "
            f"{examples(name for _, name in matrices)}. Set `samples` to match gene expression."
        )
    fetched = []
    for matrix in matrices:
        if matrix in kept:
            fetched += [fetch(supplementary_path(*matrix)), *fetch_list(*matrix, "barcodes")]
        fetched += features[matrix]
    return list(dict.fromkeys(fetched))


def _gene_count(features: Path) -> int:
    from workflow_lib._read.features import not_genes  # The Snakefile need not wait for it.

    with open_lines(features) as lines:
        rows = [re.split("[\t,]", line) for line in lines if line and not _OTHER_KIND.search(line)]
    return int((~not_genes([row[:2][-1].strip('"') for row in rows])).sum()) if rows else 0


def _chosen_matrices(
    series: Series, files: dict[str, list[str]], pattern: str
) -> list[tuple[str, str]]:
    """The accession and the name of each. Protein libraries count only if nothing else matches."""
    rna = [sample.accession for sample in series.samples if sample.molecule != "protein"]
    for owners in (rna, [series.accession], files):
        if matrices := _matrices({owner: files[owner] for owner in owners}, pattern):
            break
    else:
        offered = examples((name for names in files.values() for name in names), 8)
        raise InputError(
            f"The pattern {pattern!r} matches no matrix of {series.accession}, which has "
            f"{offered or 'no files'}. Set `samples` to one that does, such as '*matrix.mtx.gz'."
        )
    for sample in series.samples:
        names = [name for owner, name in matrices if owner == sample.accession]
        # Several tables, or files of several formats, are usually versions of the same cells.
        kinds = {kind_of(Path(name)) for name in names}
        if len(names) > 1 and (len(kinds) > 1 or kinds <= {None, "text"}):
            raise InputError(
                f"The pattern {pattern!r} matches {len(names)} files of sample "
                f"{sample.accession}: {examples(names)}. Narrow `samples` to one of them."
            )
    return matrices


def holds_many_cells(path: Path) -> bool:
    return kind_of(path) not in (None, "text")


def is_list(name: str) -> bool:
    """Whether a file is named like a triplet's barcodes or features."""
    return bool(lists_of(Path("matrix.mtx"), [Path(name)]))


def lists_of(matrix: Path, files: Collection[Path]) -> list[Path]:
    if kind_of(matrix) != "market":
        return []
    return [file for kind in ("barcodes", "genes") for file in companions(matrix, files, kind)]


def without_lists(files: Collection[Path]) -> list[Path]:
    lists = {each for file in files for each in lists_of(file, files)}
    return [file for file in files if file not in lists]


def _matrices(files: dict[str, list[str]], pattern: str) -> list[tuple[str, str]]:
    """The matching files of each sample or series that would be read from a folder of them."""
    groups = []
    for owner, names in files.items():
        paths = without_lists([Path(owner, supplementary_path(owner, name).name) for name in names])
        # Cell Ranger ATAC writes peaks.bed in place of a list of features.
        atac = {name.replace("peaks.bed", "matrix.mtx") for name in names if "peaks.bed" in name}
        groups.append([p for p in paths if fnmatchcase(p.name, pattern) and p.name not in atac])
    matches = [path for group in groups for path in group]
    # A sample's only table may be an annotation, but only if other samples have true matrices.
    if any(map(holds_many_cells, matches)):
        groups = [matches]
    chosen = {path for group in groups for path in samples_among(group, Path()).values()}
    return [(path.parent.name, path.name) for path in matches if path in chosen]


def is_study(soft: Path, files: Sequence[Path]) -> bool:
    """Whether the files are matrices, and not one cell each."""
    if any(holds_many_cells(path) or path.suffix == ".xlsx" for path in files):
        return True
    if owner_of(files[0]) == owner_of(soft):
        return True
    headers = [_first_rows(path)[0] for path in files[:_FILES_TO_SAMPLE]]
    if max(map(len, headers)) > _MOST_MEASURES:
        return True
    columns = [name for header in headers for name in header[1:]]
    return (
        min(map(len, headers)) > _FEWEST_CELLS
        and not any(_MEASURE.search(name) for name in columns)
        and (len(headers) == 1 or headers[0] != headers[1])
    )


def owner_of(path: Path) -> str:
    return path.parents[1].name  # The cache has GEO's layout, ACCESSION/suppl/NAME.


def _first_rows(path: Path, comments: bool = False) -> list[list[str]]:
    with open_lines(path) as lines:
        rows = [fields for _, fields in delimited(lines, path).sample]
    return [row for row in rows if comments or not row[0].startswith("#")][:2] or [[""]]


def _check_value_column(path: Path, column: int, name: str) -> None:
    """Refuse a cell's file if its header shows that ``column`` does not hold ``name``."""
    header, *rest = _first_rows(path, comments=True)
    if not rest or not column <= len(header) == len(rest[-1]):
        return  # The header does not name every column.
    places = [at for at, title in enumerate(header, 1) if name.casefold() in title.casefold()]
    if column not in places and (places or _NOT_NORMALISED.search(header[column - 1])):
        remedy = f"Set `value_column` to {places[0]}" if places else "Correct `value_column`"
        raise InputError(
            f"{path}: column {column} is headed {header[column - 1]!r}, but should hold {name}. "
            f"The columns are {examples(header, 10)}. {remedy}, or remove `value_name`."
        )
