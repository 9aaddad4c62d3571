"""Read a study for `scentropy score`, keeping each sample for later runs."""

import hashlib
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from workflow_lib import __version__
from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.settings import Reading
from workflow_lib._read.folders import source_files
from workflow_lib._read.records import read_json
from workflow_lib._read.sheet import Sample
from workflow_lib._study.samples import open_study, store_sample

_log = logging.getLogger("workflow_lib")


def read_study(
    samples: Sequence[Sample], reading: Reading, work: Path
) -> tuple[Dataset, list[dict[str, Any]]]:
    """The merged samples and their files' records. Every bad sample is named."""
    stems = [work / f"{sample.file_name}.{_stamp(sample, reading)}" for sample in samples]
    stores = [(Path(f"{stem}.h5ad"), Path(f"{stem}.json")) for stem in stems]
    faults = []
    for number, (sample, (store, records)) in enumerate(zip(samples, stores, strict=True), 1):
        if store.exists() and records.exists():
            continue
        _log.info("Reading sample %s (%d of %d).", sample.name, number, len(samples))
        for outdated in work.glob(f"{sample.file_name}.*"):
            outdated.unlink()
        try:
            store_sample(sample, reading, store, records)
        except InputError as error:
            faults.append(f"\n  - {error}")
    if faults:
        raise InputError(
            f"{len(faults)} of {len(samples)} samples cannot be read:{''.join(faults)}\n"
            f"Mend them, or take them off the sheet. The others are kept in {work}, and will not "
            "be read again."
        )
    files = [file for _, records in stores for file in read_json(records)["files"]]
    return open_study(samples, [store for store, _ in stores]), files


def _stamp(sample: Sample, reading: Reading) -> str:
    """Changes with the sample's files, with how they are read, and with the release."""
    paths = [path for path in (sample.matrix, sample.cells) if path]
    files = [file for path in paths for file in source_files(path) if file.exists()]
    states = [(file.resolve(), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    described = repr((__version__, Path.cwd(), paths, states, reading))
    return hashlib.sha256(described.encode(errors="replace")).hexdigest()[:12]
