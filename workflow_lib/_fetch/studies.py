"""Describe the fetched matrices of a GEO series as a sample sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import examples
from workflow_lib._fetch.series import holds_many_cells, is_list, is_study, owner_of, without_lists
from workflow_lib._read.file_names import own_name
from workflow_lib._read.soft import GeoSample, Series, parse_series

_VISIUM = re.compile(r"visium|space ?ranger|tissue_(positions|(hi|low)res)|scalefactors", re.I)
_DROPLETS = re.compile(r"chromium|cell ?ranger", re.IGNORECASE)
_SHEETS_OWN_COLUMNS = {"sample", "matrix", "cells", "cell", "title"}


def study_sheet(paths: Sequence[Path]) -> pd.DataFrame | None:
    """A row for each matrix, or None if each file is one cell.

    The first path is the SOFT file. The columns are `sample`, `matrix`, `title` and the
    characteristics, all text. ``attrs`` has the "notes" and "warnings" for the user.
    """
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


def _sample_of(matrix: Path, series: Series) -> GeoSample | None:
    """The sample that owns a file, or the only one whose accession or title its name carries."""
    owner = owner_of(matrix)
    if owner != series.accession:
        return next(sample for sample in series.samples if sample.accession == owner)
    name = matrix.name.removeprefix(series.accession)
    found = [sample for sample in series.samples if _carries(name, sample.accession)]
    titled = [sample for sample in series.samples if _carries(name, sample.title)]
    # "P1_relapse" carries "P1" too, but only as a part of "P1 relapse".
    found = found or [sample for sample in titled if not _is_part_of_another(sample, titled)]
    return found[0] if len(found) == 1 else None


def _carries(text: str, title: str) -> bool:
    """Whether the text has the title's words, in any case. CD45+ does not match CD45-."""
    words = re.findall(r"[^\W_]+\+*", title)
    pattern = r"(?<![^\W_])" + r"[\W_]+".join(map(re.escape, words)) + r"(?![^\W_]|\+)"
    return bool(words and re.search(pattern, text, re.IGNORECASE))


def _is_part_of_another(sample: GeoSample, others: Sequence[GeoSample]) -> bool:
    title = sample.title
    return any(_carries(each.title, title) and not _carries(title, each.title) for each in others)


def _names(matrices: Sequence[Path], samples: Sequence[GeoSample | None]) -> list[str]:
    """Name each matrix by its accession, its stem or its file name, whichever is unique first."""
    choices = [
        (sample.accession if sample else "", _stem(path), path.name)
        for path, sample in zip(matrices, samples, strict=True)
    ]
    uses = Counter(name for names in choices for name in set(names))
    return [next(name for name in names if name and uses[name] == 1) for names in choices]


def _stem(matrix: Path) -> str:
    owner = owner_of(matrix)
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
    used.update(map(owner_of, others))
    skipped = [f"{s.accession} ({s.title})" for s in series.samples if s.accession not in used]
    if skipped and not unowned:  # A matrix of the series itself may hold any of them.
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
