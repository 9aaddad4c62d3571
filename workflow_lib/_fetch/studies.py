"""Choose the matrices of a GEO series, and describe them as a sample sheet."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError, examples
from workflow_lib._fetch.addresses import supplementary_path
from workflow_lib._read.file_names import companions, kind_of, own_name, samples_among
from workflow_lib._read.soft import GeoSample, Series, parse_series
from workflow_lib._read.text.lines import open_lines

_BUNDLES = ("_RAW.tar", "filelist.txt")
# Cell Ranger gives each feature's type, and CITE-seq-Count puts each tag's sequence after its name.
_OTHER_KIND = re.compile(r'[\t,]"?(\w[\w ]* Capture|Peaks)\b|-[ACGT]{8,}\b')
_LARGEST_PANEL = 1000  # of antibodies or hashtags
_VISIUM = re.compile(r"visium|space ?ranger|tissue_(positions|(hi|low)res)|scalefactors", re.I)
_DROPLETS = re.compile(r"chromium|cell ?ranger", re.IGNORECASE)
_SHEETS_OWN_COLUMNS = {"sample", "matrix", "cells", "cell", "title"}
# Quantifiers write from 2 to about 20 columns for one cell, and name them by what they measure.
_MOST_MEASURES = 20
_FEWEST_CELLS = 4
_MEASURE = re.compile(r"length|count|read|coverage|[rf]pkm|[tc]pm|expr", re.IGNORECASE)
_NOT_NORMALISED = re.compile(r"length|count|reads?(?! per)\b|reads_|coverage", re.IGNORECASE)
_FILES_TO_SAMPLE = 5
_LINES_TO_SAMPLE = 100


def fetch_matrices(series: Series, pattern: str, fetch: Callable[..., Path]) -> list[Path]:
    """Fetch each sample's matrices with their lists or, if none has a match, the series' own.

    A triplet's features are fetched first. If they are not genes, nothing more of it is fetched.
    """
    files = {sample.accession: list(sample.files) for sample in series.samples}
    files[series.accession] = [name for name in series.files if not name.endswith(_BUNDLES)]

    def fetch_list(owner: str, matrix: str, kind: str) -> list[Path]:
        # A list that the series keeps for all samples is cached beside each one's matrix.
        return [
            fetch(supplementary_path(holder, name), supplementary_path(owner, name))
            for holder, name in _lists_in_geo(matrix, kind, [owner, series.accession], files)
        ]

    matrices = _chosen_matrices(series, files, pattern)
    features = {matrix: fetch_list(*matrix, "genes") for matrix in matrices}
    genes = {matrix: _gene_count(lists[0]) for matrix, lists in features.items() if lists}
    # Antibodies may be named like genes, but their lists are far shorter than a transcriptome.
    fewest = min(_LARGEST_PANEL, max(genes.values(), default=0) // 10)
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
    from workflow_lib._read.features import not_genes  # too slow to import for the Snakefile

    with open_lines(features) as lines:
        rows = [re.split("[\t,]", line) for line in lines if line and not _OTHER_KIND.search(line)]
    return int((~not_genes([row[:2][-1].strip('"') for row in rows])).sum()) if rows else 0


def _chosen_matrices(
    series: Series, files: dict[str, list[str]], pattern: str
) -> list[tuple[str, str]]:
    """The accession and the name of each. Protein libraries count only if nothing else matches."""
    rna = [sample.accession for sample in series.samples if sample.molecule != "protein"]
    matrices: dict[str, list[str]] = {}
    for owners in (rna, [series.accession], files):
        matrices = matrices or _matrices({owner: files[owner] for owner in owners}, pattern)
    for owner, names in matrices.items():
        # Several tables, or files of several formats, are usually versions of the same cells.
        kinds = {kind_of(Path(name)) for name in names}
        if owner != series.accession and names[1:] and (len(kinds) > 1 or kinds <= {None, "text"}):
            raise InputError(
                f"The pattern {pattern!r} matches {len(names)} files of sample {owner}: "
                f"{examples(names)}. Narrow `samples` to one of them."
            )
    if not matrices:
        offered = examples((name for names in files.values() for name in names), 8)
        raise InputError(
            f"The pattern {pattern!r} matches no matrix of {series.accession}, which has "
            f"{offered or 'no files'}. Set `samples` to a pattern that does, such as "
            "'*matrix.mtx.gz'."
        )
    return [(owner, name) for owner, names in matrices.items() for name in names]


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
    folders: dict[Path, list[Path]] = {}
    for file in files:
        folders.setdefault(file.parent, []).append(file)
    lists = {each for file in files for each in lists_of(file, folders[file.parent])}
    return [file for file in files if file not in lists]


def _matrices(files: dict[str, list[str]], pattern: str) -> dict[str, list[str]]:
    """The matching files of each sample or series that would be read from a folder of them."""
    groups = [
        [
            path
            for path in without_lists(
                [Path(owner, supplementary_path(owner, name).name) for name in names]
            )
            if fnmatchcase(path.name, pattern) and not _has_peaks(path.name, names)
        ]
        for owner, names in files.items()
    ]
    matches = [path for group in groups for path in group]
    # A sample's only table may be an annotation, but only if other samples have true matrices.
    if any(map(holds_many_cells, matches)):
        groups = [matches]
    chosen = {path for group in groups for path in samples_among(group, Path()).values()}
    matrices: dict[str, list[str]] = {}
    for path in filter(chosen.__contains__, matches):
        matrices.setdefault(path.parent.name, []).append(path.name)
    return matrices


def _has_peaks(matrix: str, names: list[str]) -> bool:
    """Cell Ranger ATAC writes peaks.bed in place of a list of features."""
    return matrix.replace("matrix.mtx", "peaks.bed") in set(names) - {matrix}


def _lists_in_geo(
    matrix: str, kind: str, holders: list[str], files: dict[str, list[str]]
) -> list[tuple[str, str]]:
    """The accession and name of a matrix's "barcodes" or "genes", from the first that has any."""
    if kind_of(Path(matrix)) != "market":
        return []
    for holder in holders:
        if lists := companions(Path(matrix), list(map(Path, files[holder])), kind):
            return [(holder, path.name) for path in lists]
    raise InputError(
        f"{holders[0]} has {matrix}, but no list of {kind} for it. Narrow `samples` to leave it "
        "out, or download the files and list them in a sample sheet."
    )


def study_sheet(paths: Sequence[Path]) -> Any:
    """A data frame with a row for each matrix, or None if each file is one cell.

    The first path is the SOFT file. The columns are `sample`, `matrix`, `title` and the
    characteristics, all text. ``attrs`` has the "notes" and "warnings" for the user.
    """
    import pandas as pd  # too slow to import for the Snakefile

    soft, *files = map(Path, paths)
    if not is_study(soft, files):
        return None
    series = parse_series(soft)
    matrices = without_lists(files)
    # Features that were fetched without their matrix are those that had no genes.
    others = [path for path in matrices if is_list(path.name) and any(map(holds_many_cells, files))]
    matrices = [path for path in matrices if path not in others]
    samples = [_sample_of(matrix, series) for matrix in matrices]
    sheet = pd.DataFrame(
        {
            "sample": _names(matrices, samples),
            "matrix": list(map(str, matrices)),
            "title": [sample.title if sample else "" for sample in samples],
            **_characteristic_columns(samples),
        }
    )
    accessions = [sample.accession for sample in samples if sample]
    if len(set(accessions)) < len(accessions):
        sheet["geo_accession"] = [sample.accession if sample else "" for sample in samples]
    sheet.attrs.update(_remarks(series, matrices, samples, others))
    return sheet


def sample_files(matrix: Path, paths: Sequence[Path]) -> list[Path]:
    """Those of a study's files that reading one matrix needs."""
    return [matrix, *lists_of(matrix, paths)]


def is_study(soft: Path, files: Sequence[Path]) -> bool:
    """Whether the files are matrices, and not one cell each."""
    if any(holds_many_cells(path) or path.suffix == ".xlsx" for path in files):
        return True
    if _owner(files[0]) == _owner(soft):
        return True
    headers = [_first_rows(path)[0] for path in files[:_FILES_TO_SAMPLE]]
    if max(map(len, headers)) > _MOST_MEASURES:
        return True
    columns = [name for header in headers for name in header[1:]]
    return (
        min(map(len, headers)) > _FEWEST_CELLS
        and not any(_MEASURE.search(name) or _is_number(name) for name in columns)
        and (len(headers) == 1 or headers[0] != headers[1])
    )


def _owner(path: Path) -> str:
    return path.parents[1].name  # the cache has GEO's layout: ACCESSION/suppl/NAME


def _first_rows(path: Path, comments: bool = False) -> list[list[str]]:
    with open_lines(path) as lines:
        texts = [line for line in islice(lines, _LINES_TO_SAMPLE) if line.strip()]
    texts = [line for line in texts if comments or line[0] != "#"][:2] or [""]
    delimiter = next((mark for mark in "\t;," if mark in texts[0]), None)
    return [[field.strip('" ') for field in line.split(delimiter)] for line in texts]


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text, re.IGNORECASE))


def _sample_of(matrix: Path, series: Series) -> GeoSample | None:
    """The sample that owns a file, or the only one whose accession or title its name carries."""
    owner = _owner(matrix)
    if owner != series.accession:
        return next(sample for sample in series.samples if sample.accession == owner)
    name = matrix.name.removeprefix(series.accession)
    found = [sample for sample in series.samples if _carries(name, sample.accession)]
    if not found:
        titled = [sample for sample in series.samples if _carries(name, sample.title)]
        # "P1_relapse" carries "P1" too, but only as a part of "P1 relapse".
        found = [
            sample
            for sample in titled
            if not any(_is_part(sample.title, other.title) for other in titled)
        ]
    return found[0] if len(found) == 1 else None


def _carries(text: str, title: str) -> bool:
    """Whether the text has the title's words, in any case. CD45+ does not match CD45-."""
    words = re.findall(r"[^\W_]+\+*", title)
    pattern = r"(?<![^\W_])" + r"[\W_]+".join(map(re.escape, words)) + r"(?![^\W_]|\+)"
    return bool(words and re.search(pattern, text, re.IGNORECASE))


def _is_part(title: str, other: str) -> bool:
    return _carries(other, title) and not _carries(title, other)


def _names(matrices: Sequence[Path], samples: Sequence[GeoSample | None]) -> list[str]:
    """Name each matrix by its accession, its stem or its file name, whichever is unique first."""
    choices = [
        (sample.accession if sample else "", _stem(path), path.name)
        for path, sample in zip(matrices, samples, strict=True)
    ]
    uses = Counter(name for names in choices for name in set(names))
    return [next(name for name in names if name and uses[name] == 1) for names in choices]


def _stem(matrix: Path) -> str:
    owner = _owner(matrix)
    stem = own_name(Path("/", owner, matrix.name))
    return stem if owner.startswith("GSM") else stem.removeprefix(f"{owner}_")


def _characteristic_columns(samples: Sequence[GeoSample | None]) -> dict[str, list[str]]:
    spellings: dict[str, str] = {}
    columns: dict[str, list[str]] = {}
    for row, sample in enumerate(samples):
        for tag, value in (sample.characteristics if sample else {}).items():
            name = f"geo_{tag}" if tag.casefold() in _SHEETS_OWN_COLUMNS else tag
            name = spellings.setdefault(name.casefold(), name)
            columns.setdefault(name, [""] * len(samples))[row] = value
    return columns


def _remarks(
    series: Series,
    matrices: Sequence[Path],
    samples: Sequence[GeoSample | None],
    others: Sequence[Path],
) -> dict[str, list[str]]:
    notes, warnings = [], []
    pairs = list(zip(matrices, samples, strict=True))
    if unowned := [path for path, sample in pairs if not sample]:
        notes.append(
            f"Matrices that are attached to {series.accession} itself, and not to its samples, "
            f"have no title or characteristics ({len(unowned):,}): "
            f"{examples(path.name for path in unowned)}. This is usual, since GEO does not record "
            "which sample such a file holds. To give them a column, add to the dataset, for "
            f"example, `derive: {{group: [{{from: sample, values: {{A: ['{_stem(unowned[0])}'], "
            "B: ['*']}}]}`, or give a table of the cells as `cells`."
        )
    used = Counter(sample.accession for sample in samples if sample)
    if repeated := [accession for accession in used if used[accession] > 1]:
        notes.append(
            f"GEO samples with several matrices ({len(repeated):,}) became one sample for each: "
            f"{examples(repeated)}. If these are runs of one specimen, compare groups with "
            "`unit: geo_accession` under `order`."
        )
    used.update(map(_owner, others))
    skipped = [f"{s.accession} ({s.title})" for s in series.samples if s.accession not in used]
    if skipped and not unowned:  # a matrix of the series itself may hold any of them
        notes.append(
            f"Samples of {series.accession} were left out because `samples` matches no matrix of "
            f"gene expression among their files ({len(skipped):,}): {examples(skipped)}."
        )
    if others:
        warnings.append(
            f"Matrices with few or no genes, such as those of antibodies or hashtags, were left "
            f"out ({len(others):,}). Their features are in {examples(p.name for p in others)}."
        )
    if sections := [path.name for path, sample in pairs if _is_visium(path, sample, series)]:
        warnings.append(
            f"{len(sections):,} of the {len(matrices):,} matrices seem to be Visium sections: "
            f"{examples(sections, 2)}. A spot holds several cells, so its results describe a "
            "mixture. To leave the sections out, change `samples`."
        )
    return {"notes": notes, "warnings": warnings}


def _is_visium(matrix: Path, sample: GeoSample | None, series: Series) -> bool:
    if sample is None:
        return any(_VISIUM.search(name) for name in series.files if _carries(name, _stem(matrix)))
    if _VISIUM.search(" ".join([sample.title, *sample.files, *sample.characteristics.values()])):
        return True
    # A series that mixes the two methods often describes both in every sample's protocols.
    return bool(_VISIUM.search(sample.methods) and not _DROPLETS.search(sample.methods))


def check_value_column(path: Path, column: int, name: str) -> None:
    """Refuse a cell's file if its header shows that ``column`` does not hold ``name``."""
    header, *rest = _first_rows(path, comments=True)
    if not rest or not column <= len(header) == len(rest[-1]):
        return  # the header does not name every column
    places = [at for at, title in enumerate(header, 1) if name.casefold() in title.casefold()]
    if column not in places and (places or _NOT_NORMALISED.search(header[column - 1])):
        remedy = f"Set `value_column` to {places[0]}" if places else "Correct `value_column`"
        raise InputError(
            f"{path}: column {column} is headed {header[column - 1]!r}, but should hold {name}. "
            f"The columns are {examples(header, 10)}. {remedy}, or remove `value_name`."
        )
