"""The flags of `scentropy score`, as the settings that a configuration would give."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError
from workflow_lib._data.selection import folded
from workflow_lib._data.settings import Annotating, CellFilter, Fitting, Group, Reading, chosen
from workflow_lib._method.settings import Settings


@dataclass(frozen=True)
class Request:
    source: Path  # a matrix, or a sample sheet
    is_sheet: bool
    cells: Path | None
    reading: Reading
    annotating: Annotating
    fitting: Fitting
    settings: Settings
    order: Group | None
    split: Group | None
    explore: bool
    h5ad: bool
    out: Path
    progress: bool

    @classmethod
    def of(cls, options: Namespace) -> "Request":
        _check_together(options)
        flags = vars(options)
        return cls(
            source=options.samples or options.matrix,
            is_sheet=options.samples is not None,
            cells=options.cells,
            reading=Reading.of(flags | {"filter": chosen(CellFilter, flags)}),
            annotating=Annotating.of(flags),
            fitting=Fitting(
                _reference_group(options),
                options.saved_reference,
                options.genome,
                where="--reference",
            ),
            settings=Settings(**chosen(Settings, flags)),
            order=_grouping(options.order),
            split=_grouping(options.split),
            explore=options.explore,
            h5ad=options.h5ad,
            out=options.out,
            progress=not options.quiet,
        )


def _check_together(options: Namespace) -> None:
    if options.saved_reference and (given := chosen(Settings, vars(options))):
        flag = next(iter(given)).replace("_", "-")
        raise InputError(f"A saved reference brings its own settings. Drop --{flag}.")
    if options.reference and options.method == "robust":
        raise InputError("--method robust finds its own reference. Drop it, or drop --reference.")
    if options.id_column and not (options.cells or options.samples):
        raise InputError("--id-column names a column of the cell table. Give that with --cells.")
    if options.genome and options.method != "cnv" and not options.saved_reference:
        raise InputError("--genome is for the copy-number method. Add --method cnv, or drop it.")
    if options.samples and options.sample_key:
        raise InputError("--samples and --sample-key each say what the samples are. Keep one.")
    if options.split and not options.order:
        raise InputError("--split divides the groups of --order. Give that too.")


def _grouping(text: str | None) -> Group | None:
    if text is None:
        return None
    column, _, values = text.partition("=")
    return {"column": column} | ({"values": values.split(",")} if values else {})


def _reference_group(options: Namespace) -> dict[str, Any] | None:
    if not options.reference:
        return None
    columns, values = zip(*options.reference, strict=True)
    if len(set(map(folded, columns))) > 1:
        raise InputError("--reference names several columns. Take all its values from one.")
    return {"column": columns[0], "values": values}
