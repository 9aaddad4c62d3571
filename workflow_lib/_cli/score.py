"""`scentropy score`: the workflow's steps for one dataset, in one process."""

import logging
from argparse import Namespace
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError
from workflow_lib._cli.out_folder import staged
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.scale import normalize
from workflow_lib._data.selection import folded, select
from workflow_lib._method.settings import Settings
from workflow_lib._read.records import local_records
from workflow_lib._read.reference import load_reference
from workflow_lib._read.tables import read_table
from workflow_lib._study.distribution_figure import draw_dataset
from workflow_lib._study.ingest import ingest
from workflow_lib._study.results import classify_and_write
from workflow_lib._study.scoring import SAMPLE_CELLS, fit_reference, reuse_reference, score_shard

_log = logging.getLogger("workflow_lib")


def score(options: Namespace) -> None:
    settings, group = _settings(options), _reference_group(options)
    saved = load_reference(options.saved_reference) if options.saved_reference else None
    inputs = [path for path in (options.matrix, options.cells, options.saved_reference) if path]

    def check_group(dataset: Dataset) -> None:
        if group:
            select(dataset.obs, group, where="--reference")

    with staged(options.out, inputs) as folder:
        _log.info("Reading %s.", options.matrix)
        read = ingest(
            vars(options),
            [options.matrix],
            options.cells,
            saved=saved,
            check=check_group,
            progress=not options.quiet,
        )
        dataset, scale = normalize(read), str(read.scale)
        _log.info("%s cells, %s genes.", f"{len(dataset.obs):,}", f"{len(dataset.genes):,}")
        if saved:
            reference = reuse_reference(saved, dataset, scale)
        else:
            _log.info("Finding the reference.")
            cells = select(dataset.obs, group, where="--reference") if group else None
            reference = fit_reference(read, settings, scale, cells)
        _log.info("Scoring.")
        scores = score_shard(dataset, reference)
        source = {"scale": scale, "files": [one for path in inputs for one in local_records(path)]}
        result = classify_and_write(folder, dataset, reference, scores, source, None, SAMPLE_CELLS)
        _draw(folder, options.matrix.name)
    sizes = (
        f"{(result.labels == rank).sum():,} {name}" for rank, name in enumerate(result.classes)
    )
    _log.info("Classes: %s. The results are in %s.", ", ".join(sizes), options.out)


def _settings(options: Namespace) -> Settings:
    given = {name: getattr(options, name) for name in ("method", "components", "seed")}
    given = {name: value for name, value in given.items() if value is not None}
    if options.saved_reference and given:
        raise InputError(f"A saved reference brings its own settings. Drop --{next(iter(given))}.")
    if options.reference and options.method == "robust":
        raise InputError("--method robust finds its own reference. Drop it, or drop --reference.")
    if options.id_column and not options.cells:
        raise InputError("--id-column names a column of the cell table. Give that with --cells.")
    return Settings(**given)


def _reference_group(options: Namespace) -> dict[str, Any] | None:
    if not options.reference:
        return None
    columns, values = zip(*options.reference, strict=True)
    if len(set(map(folded, columns))) > 1:
        raise InputError("--reference names several columns. Take all its values from one.")
    return {"column": columns[0], "values": values}


def _draw(folder: Path, title: str) -> None:
    scores, depth = (read_table(folder / f"{name}.tsv") for name in ("entropy", "depth"))
    draw_dataset([folder / "entropy.png", folder / "entropy.pdf"], title, scores, depth)
