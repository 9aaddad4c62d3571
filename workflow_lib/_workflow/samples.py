"""A dataset's samples as plain data, which rules can pass as params."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from workflow_lib._fetch.series import lists_of
from workflow_lib._read.sheet import Sample, read_sheet, samples_in_archive, samples_of

Listed: TypeAlias = dict[str, Any]  # The fields of a Sample, and for one from GEO its `downloads`.


def local_samples(entry: Mapping[str, Any]) -> dict[str, Listed]:
    """The samples by their file names. A single matrix has none."""
    if sheet := entry.get("samples"):
        samples = read_sheet(Path(sheet["path"]), Path(sheet["data_dir"]))
    else:
        samples = samples_in_archive(Path(entry["matrix"]["path"]))
    return {sample.file_name: _listed(sample) for sample in samples}


def geo_listing(receipt: Mapping[str, Sequence[Mapping[str, Any]]]) -> dict[str, Any]:
    """The samples among a series' downloads. There are none if each file holds one cell."""
    from workflow_lib._fetch.studies import study_sheet

    records = {Path(record["path"]): record for record in receipt["matrix"]}
    sheet = study_sheet(list(records))
    samples: dict[str, Listed] = {}
    if sheet is None:
        return {"samples": samples, "receipt": receipt}
    for sample in samples_of(sheet.set_index("sample"), next(iter(records)), [Path()]):
        paths = [sample.matrix, *lists_of(sample.matrix, list(records))]
        downloads = [records[path] for path in paths]
        samples[sample.file_name] = _listed(sample) | {"downloads": downloads}
    remarks = {kind: sheet.attrs.get(kind, []) for kind in ("notes", "warnings")}
    return {"samples": samples, "receipt": receipt, **remarks}


def as_sample(listed: Listed) -> Sample:
    cells = listed["cells"] and Path(listed["cells"])
    return Sample(listed["name"], Path(listed["matrix"]), cells, listed.get("columns", {}))


def _listed(sample: Sample) -> Listed:
    return vars(sample) | {
        "matrix": str(sample.matrix),
        "cells": sample.cells and str(sample.cells),
    }
