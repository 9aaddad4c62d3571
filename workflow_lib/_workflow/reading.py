"""Read a dataset as its entry in a configuration describes it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from workflow_lib._data.dataset import Dataset
from workflow_lib._data.settings import Annotating, Reading
from workflow_lib._read.records import Records, read_json, start_records
from workflow_lib._study.ingest import annotate_study, ingest
from workflow_lib._study.samples import open_study
from workflow_lib._workflow.samples import Listed, as_sample
from workflow_lib._workflow.selections import check_selections


def read_entry(
    entry: Mapping[str, Any],
    *,
    where: str,
    receipt: Mapping[str, Records],
    samples: Iterable[tuple[Listed, str, str]],
    notes: Sequence[str],
) -> tuple[Dataset, Records]:
    """The dataset and its files. Each of a study's ``samples`` comes with its two stored files."""
    paths = {key: [Path(file["path"]) for file in files] for key, files in receipt.items()}
    local = {
        key: Path(entry[key]["path"]) for key in ("matrix", "cells") if "path" in entry.get(key, {})
    }
    paths |= {key: [path] for key, path in local.items()}
    table = next(iter(paths.get("cells", [])), None)
    reading, annotating = Reading.of(entry), Annotating.of(entry, where)
    check = partial(check_selections, entry=entry, where=where)
    files = [file for records in receipt.values() for file in records]
    stored = list(samples)
    own = start_records([path for key, path in local.items() if key == "cells" or not stored])
    if stored:
        listed, stores, records = zip(*stored, strict=True)
        study = open_study(list(map(as_sample, listed)), stores)
        sheet = Path(entry["samples"]["path"]) if "samples" in entry else paths["matrix"][0]
        dataset = annotate_study(study, sheet, table, reading, annotating)
        dataset = replace(dataset, notes=(*notes, *dataset.notes))
        check(dataset.obs)
        files += [file for path in records for file in read_json(path)["files"]]
    else:
        dataset = ingest(
            paths["matrix"],
            table,
            reading,
            annotating,
            known_genes=_saved_genes(entry),
            check=lambda dataset: check(dataset.obs),
        )
    return dataset, list({file["path"]: file for file in (*own(), *files)}.values())


def _saved_genes(entry: Mapping[str, Any]) -> Any:
    if "saved_reference" not in entry:
        return None
    from workflow_lib._read.reference import read_model  # slow to import, and seldom needed

    return read_model(entry["saved_reference"]["path"]).genes
