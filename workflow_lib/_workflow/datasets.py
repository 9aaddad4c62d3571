"""A dataset's entry in a configuration: its files, its samples and what is made of it."""

import re
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError
from workflow_lib._read.folders import source_files

_ADDRESS = re.compile("(https?|ftp)://", re.IGNORECASE)
_INFERRED_LABELS = {"column": "cnv_call", "positive": "aneuploid", "negative": "diploid"}
_SETTINGS_BYTES = 1_000  # A reference.json has its settings within this many bytes of its start.


def complete_dataset(name: str, dataset: dict[str, Any], folder: Path) -> bool:
    """Give each file the form {path}, {url} or {geo}. Return whether the dataset is available."""
    dataset["title"] = str(dataset.get("title", name))
    for key in ("matrix", "samples", "cells", "saved_reference"):
        source = dataset.get(key)
        if isinstance(source, str):
            is_remote = key in ("matrix", "cells") and _ADDRESS.match(source)
            dataset[key] = {"url": source} if is_remote else {"path": _local(source, folder)}
    if "samples" in dataset:
        dataset["samples"]["data_dir"] = str(folder)
    if dataset.get("genome") not in (None, "human", "mouse", "var"):
        dataset["genome"] = _local(dataset["genome"], folder)
    if dataset.get("labels") == "cnv":
        dataset["labels"] = _INFERRED_LABELS | {"inferred": True, "unlabelled": "keep"}
    return "package" not in dataset.get("matrix", {}) or _locate_in_package(name, dataset)


def local_files(entry: dict[str, Any], keys: tuple[str, ...]) -> list[Path]:
    """A dataset's files on this machine. A folder's own date misses edits, so list its files."""
    sources = (
        {"path": entry[key]} if key == "genome" else entry[key] for key in keys if key in entry
    )
    paths = [Path(source["path"]) for source in sources if "path" in source]
    return [file for path in paths for file in source_files(path) if file.is_file()]


def calls_copy_number(entry: dict[str, Any]) -> bool:
    if "saved_reference" not in entry:
        return entry.get("method") == "cnv"
    try:
        with Path(entry["saved_reference"]["path"]).open("rb") as saved:
            return re.search(rb'"method":\s*"cnv"', saved.read(_SETTINGS_BYTES)) is not None
    except OSError:  # A missing file is reported later, together with any others.
        return False


def asked_pictures(entry: dict[str, Any]) -> list[str]:
    """The figures that the entry asks for, whatever the data holds."""
    wanted = {
        "entropy": True,
        "by_group": "order" in entry,
        "cnv_heatmap": calls_copy_number(entry),
        "umap": entry.get("explore"),
        "markers": entry.get("explore"),
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]


def found_pictures(entry: dict[str, Any]) -> list[str]:
    """The figures that are drawn only if the data turns out to have something to show in them."""
    wanted = {
        "samples": True,
        "embedding": not entry.get("explore"),
        "by_population": "order" in entry,
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]


def _local(path: str, folder: Path) -> str:
    return str(folder / Path(path).expanduser())


def _locate_in_package(name: str, dataset: dict[str, Any]) -> bool:
    source = dataset["matrix"]
    try:
        path = distribution(source["package"]).locate_file(source["file"])
    except PackageNotFoundError:
        need = f"needs its data: pip install --no-deps {source['package']}"
        if not source.get("optional"):
            raise InputError(f"datasets.{name} {need}") from None
        dataset["missing"] = f"{dataset['title']} was left out. It {need}"
        return False
    dataset["matrix"] = {"path": str(path)}
    return True
