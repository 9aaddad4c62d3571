"""Fetch all of a dataset's files, and list them for the jobs that read them."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any, TypeAlias

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._fetch.addresses import names_of
from workflow_lib._fetch.sources import Fetched, fetch_source
from workflow_lib._fetch.study_files import is_list

Receipt: TypeAlias = dict[str, list[dict[str, Any]]]

_log = logging.getLogger(__name__)


def fetch_dataset(
    sources: Mapping[str, Mapping[str, Any]],
    *,
    checksums: Mapping[str, str],
    shared_checksums: Collection[str] = (),
    **options: Any,
) -> Receipt:
    """Every checksum must find its file, but for the shared ones, which may be another dataset's.

    ``options`` are those of `fetch_source`.
    """
    fetched = {
        key: fetch_source(source, checksums=checksums, **options) for key, source in sources.items()
    }
    files = [file for files in fetched.values() for file in files]
    aliases = {name for one in sources.values() if "url" in one for name in names_of(one["url"])}
    for name in sorted(checksums.keys() - aliases - {file.path.name for file in files}):
        _report_unused(name, files, is_shared=name in shared_checksums)
    return {
        key: [asdict(file) | {"path": str(file.path)} for file in files]
        for key, files in fetched.items()
    }


def _report_unused(name: str, files: list[Fetched], *, is_shared: bool) -> None:
    names = [file.path.name for file in files]
    accessions = {known.partition("_")[0] for known in names if known.startswith("GSM")}
    # Two datasets of one series may each take another triplet of a sample.
    if is_shared and (name.partition("_")[0] not in accessions or is_list(name)):
        _log.warning("The checksum of %s was not checked here: it is not among these files.", name)
        return
    raise InputError(
        f"download.checksums: {name!r} is not among the files that were fetched, so nothing was "
        f"checked against it. {suggestion(name, names)}"
    )
