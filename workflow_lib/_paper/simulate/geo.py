"""Write simulated stand-ins for the paper's five series, as a mirror of GEO's folders."""

import gzip
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from pyarrow import csv

from workflow_lib._base.files import WATERMARK, atomic_path
from workflow_lib._fetch.addresses import soft_path, supplementary_path
from workflow_lib._paper.simulate import cells
from workflow_lib._paper.simulate.model import AWKWARD_GENES, Tissue

HNSCC = supplementary_path("GSE103322", "GSE103322_HNSCC_all_data.txt.gz")
MELANOMA = supplementary_path("GSE72056", "GSE72056_melanoma_single_cell_revised_v2.txt.gz")
CML = supplementary_path("GSE76312", "GSE76312_Giustacchini_Thongjuea_et.al_Nat.Med.RPKM.txt.gz")
CML_ANNOTATION = supplementary_path(
    "GSE76312", "GSE76312_Giustacchini-Thongjuea_et.al_Cell_Annotation.txt.gz"
)
HESC = supplementary_path("GSE75748", "GSE75748_sc_cell_type_ec.csv.gz")
HESC_TIME_COURSE = supplementary_path("GSE75748", "GSE75748_sc_time_course_ec.csv.gz")
EMBRYO_SERIES = "GSE36552"

SPARSE_DROPOUT = 1.3  # leaves about 20% non-zero, as in the tumours
DEEP_DROPOUT = 0.1  # the embryos and hESCs were sequenced far deeper
_READ_KILOBASES = 0.1
# GEO's links are ftp:// too. This host keeps a simulated file from pointing at real data.
_LINK_BASE = "ftp://127.0.0.1/geo"

# About how many cells a series has, or None for the true numbers, and at most how many genes. The
# small size has just enough genes to pass for a whole transcriptome.
SIZES = {"small": (300, 7000), "real": (None, 23686)}
# The tumours have every gene. The CML file's number is unconfirmed, and is that of RefSeq.
_CML_GENES, _HESC_GENES, _EMBRYO_GENES = slice(23384), slice(19097), slice(100, 100 + 20214)


def simulate_geo(
    folder: str | Path,
    *,
    size: Literal["small", "real"] = "small",
    seed: int = 0,
    effects: bool | Mapping[str, float] = True,
) -> None:
    """Write every file that the paper's configuration reads. A seed fixes their bytes."""
    folder, (about, genes) = Path(folder), SIZES[size]
    tissue = Tissue(genes, effects, seed)
    _write_tumours(folder, tissue, about)
    _write_cml(folder, tissue, about)
    _write_hesc(folder, tissue, about)
    _write_embryos(folder, tissue)


def _write_tumours(folder: Path, tissue: Tissue, about: int | None) -> None:
    genes, rng = list(tissue.genes.index), tissue.random("tumours")
    awkward = genes[: -len(AWKWARD_GENES)] + AWKWARD_GENES
    for place, corner, names, table in [
        (HNSCC, "", [f"'{gene}'" for gene in genes], cells.hnscc(about, rng)),
        (MELANOMA, "Cell", awkward, cells.melanoma(about, rng)),
    ]:
        annotations = [[name, *row] for name, row in table.drop(columns=cells.TRUTH).items()]
        reads = tissue.reads(table, slice(None), SPARSE_DROPOUT)
        values = (cell.log_tpm().astype(np.float32) for cell in reads)
        _write(folder / place, [[corner, *table.index], *annotations], [names, *values])


def _write_cml(folder: Path, tissue: Tissue, about: int | None) -> None:
    table, genes = cells.cml(about, tissue.random("cml")), tissue.genes.index[_CML_GENES]
    values = (cell.rpkm() for cell in tissue.reads(table, _CML_GENES, SPARSE_DROPOUT))
    _write(folder / CML, [table.index], [genes, *values])  # The header has no corner cell.
    # Nothing promises that the two files list the cells in the same order.
    annotations = table.drop(columns=cells.TRUTH).sort_index()
    _write(folder / CML_ANNOTATION, [["Cell", *annotations], *annotations.itertuples()])


def _write_hesc(folder: Path, tissue: Tissue, about: int | None) -> None:
    for place, series in [(HESC, cells.hesc), (HESC_TIME_COURSE, cells.hesc_time_course)]:
        table = series(about, tissue.random("hesc"))
        header = [f'"{name}"' for name in ["", *table.index]]
        values = (cell.expected_counts() for cell in tissue.reads(table, _HESC_GENES, DEEP_DROPOUT))
        _write(folder / place, [header], [tissue.genes.index[_HESC_GENES], *values])


def _write_embryos(folder: Path, tissue: Tissue) -> None:
    """Each cell has a file of its expressed genes, to which the series' SOFT file links."""
    table, genes = cells.embryo(), tissue.genes.index[_EMBRYO_GENES]
    header = ["Gene_ID", "Uniq_reads_num", "Length", "Coverage", "RPKM"]
    soft = [f"^SERIES = {EMBRYO_SERIES}", *(f"!Series_sample_id = {name}" for name in table.index)]
    reads = tissue.reads(table, _EMBRYO_GENES, DEEP_DROPOUT)
    for (sample, title), cell in zip(table["title"].items(), reads, strict=True):
        stem = supplementary_path(sample, f"{sample}_Sample")
        coverage = np.round(1 - np.exp(-cell.counts * _READ_KILOBASES / cell.kilobases), 4)
        columns = [genes, cell.counts, np.round(1000 * cell.kilobases), coverage, cell.rpkm()]
        expressed = [column[cell.counts > 0] for column in columns]
        _write(folder / f"{stem}.expression.txt.gz", [header], expressed)
        soft += [
            f"^SAMPLE = {sample}",
            f"!Sample_title = {title}",
            f"!Sample_supplementary_file_1 = {_LINK_BASE}/{stem}.bed.gz",
            f"!Sample_supplementary_file_2 = {_LINK_BASE}/{stem}.expression.txt.gz",
        ]
    _write(folder / soft_path(EMBRYO_SERIES), [[line] for line in soft])


def _write(path: Path, rows: Iterable[Iterable[Any]], columns: list[Any] | None = None) -> None:
    """Write the rows as they are spelled, then the columns under them. A .csv quotes their text."""
    delimiter, quoting = (",", "needed") if ".csv" in path.suffixes else ("\t", "none")
    options = csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style=quoting)
    with (
        atomic_path(path) as partial,
        partial.open("wb") as raw,
        # ISA-L is faster, but its bytes depend on the processor.
        gzip.GzipFile(WATERMARK, "wb", compresslevel=1, fileobj=raw, mtime=0) as file,
    ):
        file.writelines(f"{delimiter.join(map(str, row))}\n".encode() for row in rows)
        if columns:
            csv.write_csv(pa.table(columns, names=[""] * len(columns)), file, options)
