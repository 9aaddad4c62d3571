"""`scentropy score`: the workflow's stages for one matrix or one study, in one process."""

import logging
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from workflow_lib._base.files import write_text
from workflow_lib._cli.options import Request
from workflow_lib._cli.out_folder import staged
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.model import Model
from workflow_lib._data.selection import grouped
from workflow_lib._read.records import Records, start_records
from workflow_lib._read.reference import read_model
from workflow_lib._read.sheet import Sample, read_sheet, samples_in_archive
from workflow_lib._study.annotated import KEY, scored_dataset, uns_entry
from workflow_lib._study.captions import CAPTIONS
from workflow_lib._study.groups import group_table
from workflow_lib._study.ingest import annotate_study, ingest
from workflow_lib._study.outputs import log_result, write_cells, write_distribution, write_result
from workflow_lib._study.pictures import draw_picture
from workflow_lib._study.report import Section, render_page
from workflow_lib._study.result import Result
from workflow_lib._study.scoring import check_genes, model_for, score_shard
from workflow_lib._write.tables import write_table

_log = logging.getLogger("workflow_lib")


def score(options: Namespace) -> None:
    request = Request.of(options)
    source, fitting = request.source, request.fitting
    samples = read_sheet(source) if request.is_sheet else samples_in_archive(source)
    inputs = [path for path in (source, request.cells, fitting.saved_reference) if path]
    records = start_records([path for path in inputs if not (samples and path.is_dir())])
    listed = [path for sample in samples for path in (sample.matrix, sample.cells) if path]
    with staged(request.out, [*inputs, *listed]) as folder:
        dataset, of_samples = _read(request, samples)
        _log.info("%s cells, %s genes.", f"{len(dataset.obs):,}", f"{len(dataset.genes):,}")
        model = model_for(dataset, request.settings, fitting)
        scores = score_shard(dataset, model)
        result = Result.of(dataset, model, scores, fitting.genome)
        write_distribution(folder, result)
        every = (*records(), *of_samples)
        files = list({file["path"]: file for file in every}.values())
        write_result(folder, result, source.name, {"scale": dataset.scale, "files": files})
        _write_more(folder, result, request)
        write_cells(folder, result)
        names = _picture_names(folder)
        for name in names:
            draw_picture(folder, name, source.name)
        page = render_page(source.name, [Section(source.name, folder, names)])
        write_text(folder / "report.html", page)
    log_result(result)
    sizes = (f"{size:,} {name}" for name, size in result.class_of_cells.value_counts().items())
    _log.info("Classes: %s. Open %s.", ", ".join(sizes), request.out / "report.html")


def _read(request: Request, samples: Sequence[Sample]) -> tuple[Dataset, Records]:
    """The cells, and the records of a study's files."""
    path = request.fitting.saved_reference
    saved = read_model(path) if path else None
    check = partial(_check, request, saved)
    if not samples:
        _log.info("Reading %s.", request.source)
        dataset = ingest(
            [request.source],
            request.cells,
            request.reading,
            request.annotating,
            known_genes=None if saved is None else saved.genes,
            check=check,
            progress=request.progress,
        )
        return dataset, []
    from workflow_lib._cli.study import read_study  # h5py is slow to import

    dataset, files = read_study(samples, request.reading, request.out / "work")
    dataset = annotate_study(
        dataset, request.source, request.cells, request.reading, request.annotating
    )
    check(dataset)
    return dataset, files


def _check(request: Request, saved: Model | None, dataset: Dataset) -> None:
    """What can be found wrong from the names alone."""
    groups = {
        "reference": request.fitting.reference,
        "order": request.order,
        "split": request.split,
    }
    for flag, group in groups.items():
        if group:
            grouped(dataset.obs, group, where=f"--{flag}")
    check_genes(
        dataset, request.settings.method, request.fitting.genome, saved, str(request.source)
    )


def _write_more(folder: Path, result: Result, request: Request) -> None:
    scored, settings = scored_dataset(result), result.model.settings
    tables = dict(result.copy_number_tables)
    if request.order:
        axis = settings.entropy_name
        tables["by_group"] = group_table(scored, request.order, request.split, axis, "--order")
    if request.explore:
        _log.info("Exploring with scanpy.")
        from workflow_lib._study.explore import explore

        tables |= explore(scored, settings.seed)
    for name, table in tables.items():
        write_table(folder / f"{name}.tsv", table)
    if request.h5ad:
        from workflow_lib._write.h5ad import write_dataset  # h5py is slow to import

        write_dataset(folder / "scored.h5ad", scored, uns={KEY: uns_entry(result)})


def _picture_names(folder: Path) -> list[str]:
    names = [name for name in CAPTIONS if (folder / f"{name}.tsv").exists()]
    if "umap" in names:
        names.remove("embedding")
    return names
