"""`scentropy score`: turn the flags into options, run the pipeline, and draw the report."""

import logging
from argparse import Namespace
from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import write_text
from workflow_lib._cli.out_folder import staged, stored_samples
from workflow_lib._data.quality import CellFilter
from workflow_lib._data.selection import Group, folded
from workflow_lib._method.settings import Settings
from workflow_lib._read.sheet import read_sheet, samples_in_archive
from workflow_lib._study import pipeline
from workflow_lib._study.captions import CAPTIONS
from workflow_lib._study.ingest import Source
from workflow_lib._study.options import Options, chosen
from workflow_lib._study.report import Section, render_page

_log = logging.getLogger("workflow_lib")


def score(flags: Namespace) -> None:
    options, path = _options(flags), flags.samples or flags.matrix
    title = flags.title or path.name
    samples = read_sheet(path) if flags.samples else samples_in_archive(path)
    inputs = [each for each in (path, flags.cells, flags.saved_reference) if each]
    listed = [each for sample in samples for each in (sample.matrix, sample.cells) if each]
    with staged(flags.out, [*inputs, *listed]) as folder:
        _log.info("Reading %s.", path)
        stores = stored_samples(samples, options, flags.out / "work")
        to_hash = [each for each in inputs if not (samples and each.is_dir())]
        source = Source(path, flags.cells, samples=samples, stores=stores, to_hash=to_hash)
        notes = pipeline.run(source, options, folder).notes
        _write_report(folder, title)
    for note in notes:
        _log.info(note)
    section = Section(title, flags.out, list(CAPTIONS))
    _log.info("\n%s", "\n".join(section.headlines))
    for warning in section.warnings:
        _log.warning(warning)
    _log.info("The report is %s.", flags.out / "report.html")


def _write_report(folder: Path, title: str) -> None:
    # matplotlib is imported only now, so that it reuses the memory that the cells have freed.
    from workflow_lib._study.pictures import draw_picture

    names = [name for name in CAPTIONS if (folder / f"{name}.tsv").exists()]
    if "umap" in names:
        names.remove("embedding")
    for name in names:
        draw_picture(folder, name, title)
    write_text(folder / "report.html", render_page(title, [Section(title, folder, names)]))


def _options(flags: Namespace) -> Options:
    """Most flags are named like the keys of a configuration. The rest are given their form here."""
    _check_together(flags)
    entry = vars(flags) | {
        "filter": chosen(CellFilter, vars(flags)),
        "reference": _reference_group(flags.reference) if flags.reference else None,
        "saved_reference": flags.saved_reference and {"path": flags.saved_reference},
        "order": _grouping(flags.order, flags.unit),
        "split": _grouping(flags.split),
        "progress": not flags.quiet,
    }
    options = Options.of(entry, prefix="--")
    if options.cnv_matrix and not options.calls_copy_number:
        raise InputError("--cnv-matrix is for the method cnv. Add --method cnv, or drop it.")
    return options


def _check_together(flags: Namespace) -> None:
    if flags.saved_reference and (given := chosen(Settings, vars(flags))):
        flag = next(iter(given)).replace("_", "-")
        raise InputError(f"A saved reference brings its own settings. Drop --{flag}.")
    if flags.reference and flags.method == "robust":
        raise InputError("--method robust finds its own reference. Drop it, or drop --reference.")
    if flags.id_column and not (flags.cells or flags.samples):
        raise InputError("--id-column names a column of the cell table. Give that with --cells.")
    is_used = flags.method == "cnv" or flags.saved_reference  # A species serves any method.
    if flags.genome not in (None, "human", "mouse") and not is_used:
        raise InputError("--genome is for the copy-number method. Add --method cnv, or drop it.")
    if flags.samples and flags.sample_key:
        raise InputError("Both --samples and --sample-key say what the samples are. Keep one.")
    if (flags.split or flags.unit) and not flags.order:
        raise InputError("--split and --unit are for comparing groups. Name those with --order.")


def _grouping(text: str | None, unit: str | None = None) -> Group | None:
    if text is None:
        return None
    column, _, values = text.partition("=")
    grouping = {"column": column, "values": values and values.split(","), "unit": unit}
    return {key: value for key, value in grouping.items() if value or key == "column"}


def _reference_group(selections: list[str]) -> Group:
    columns, _, values = zip(*(text.partition("=") for text in selections), strict=True)
    if not all(part.strip() for part in (*columns, *values)):
        raise InputError("--reference must have the form COLUMN=VALUE, such as cell_type=normal.")
    if len(set(map(folded, columns))) > 1:
        raise InputError("--reference names several columns. Take all its values from one.")
    return {"column": columns[0], "values": values}
