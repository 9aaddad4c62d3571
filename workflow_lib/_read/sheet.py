"""Read a sample sheet, which has a row for each sample with its files and its description."""

import hashlib
import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._read.cell_table import read_cell_table
from workflow_lib._read.file_names import kind_of
from workflow_lib._read.folders import find_samples

_log = logging.getLogger("workflow_lib")


@dataclass(frozen=True)
class Sample:
    name: str
    matrix: Path
    cells: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    @property
    def file_name(self) -> str:
        """A name that is safe in a path and a shell, and unique even if letter case is ignored."""
        readable = re.sub(r"[^A-Za-z0-9_]", "_", self.name)[:40]
        return f"{readable}.{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"


def read_sheet(path: Path, data_dir: Path = Path()) -> list[Sample]:
    """List the samples of a sheet, or those that lie in a folder or an archive."""
    if path.is_dir() or kind_of(path) == "archive":
        return [Sample(*found) for found in find_samples(path).items()]
    try:
        table = read_cell_table(path, id_column="sample")
    except InputError as error:
        in_its_terms = re.sub(r"\bcell( ID| name| has)", r"sample\1", str(error))
        raise InputError(
            f"{in_its_terms} A sample sheet has a row for each sample, with the columns `sample` "
            "and `matrix`."
        ) from None
    for note in table.attrs["notes"]:
        _log.warning(note)
    return samples_of(table, path, [path.parent, data_dir])


def samples_in_archive(path: Path) -> list[Sample]:
    """List the samples of an archive such as GEO's RAW.tar, or none if it holds one matrix."""
    found = find_samples(path) if kind_of(path) == "archive" and path.is_file() else {}
    return [Sample(*each) for each in found.items()] if len(found) > 1 else []


def samples_of(table: pd.DataFrame, sheet: Path, folders: list[Path]) -> list[Sample]:
    """``table`` is indexed by sample. A relative path may start at any of the folders."""
    ours = {name: name.casefold() for name in table if name.casefold() in ("matrix", "cells")}
    table = table.rename(columns=ours)
    if "matrix" not in table:
        advice = suggestion("matrix", table.columns)
        raise InputError(f"{sheet} has no column `matrix` with each sample's file. {advice}")
    samples = []
    for name, row in table.to_dict("index").items():
        place = f"{sheet}, sample {name!r}"
        matrix, cells = row.pop("matrix"), row.pop("cells", "")
        if not matrix:
            raise InputError(f"{place}: `matrix` is empty. Name its file, or remove the row.")
        table_path = _located(cells, folders, place) if cells else None
        samples.append(Sample(str(name), _located(matrix, folders, place), table_path, row))
    files = pd.Series({sample.name: sample.matrix.resolve() for sample in samples})
    if len(twins := files.index[files.duplicated(keep=False)]):
        raise InputError(
            f"{sheet}: the samples {examples(twins)} name the same matrix. Give each its own. For "
            "one matrix that holds several samples, use `sample_key` in place of a sheet."
        )
    return samples


def _located(text: str, folders: list[Path], place: str) -> Path:
    """A missing file is reported only when its sample is read, so that the others can go on."""
    candidates = [folder / Path(text).expanduser() for folder in folders]
    found = {path.resolve(): path for path in candidates if path.exists()}
    if len(found) > 1:
        raise InputError(
            f"{place}: {text!r} could be {' or '.join(map(str, found))}. Write its whole path."
        )
    return next(iter(found.values()), candidates[0])
