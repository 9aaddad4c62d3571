"""What a dataset's labels decide before it is scored."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from workflow_lib._data.dataset import Dataset
from workflow_lib._data.selection import labels_of
from workflow_lib._data.views import with_cells


def without_unlabelled(dataset: Dataset, labels: Mapping[str, Any] | None, where: str) -> Dataset:
    """Follow `unlabelled: drop`. Labels that are inferred from the cells leave none out."""
    if not labels or labels.get("inferred") or labels.get("unlabelled", "drop") != "drop":
        return dataset
    known = labels_of(dataset.obs, labels, where=where).known
    if known.all():
        return dataset
    note = f"{(~known).sum():,} cells without a label were left out (`unlabelled: drop`)."
    unlabelled = dataset.obs.index[~known]
    origins = zip(unlabelled, dataset.samples[~known], strict=True) if dataset.sample_key else ()
    return replace(
        with_cells(dataset, known),
        notes=(*dataset.notes, note),
        dropped={**dataset.dropped, **dict.fromkeys(unlabelled, "no label")},
        dropped_from={**dataset.dropped_from, **dict(origins)},
    )
