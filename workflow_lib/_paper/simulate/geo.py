"""Write simulated stand-ins for the paper's five series, as a mirror of GEO's folders."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from workflow_lib._fetch.addresses import soft_path, supplementary_path
from workflow_lib._paper.simulate import cells, layouts
from workflow_lib._paper.simulate.model import AWKWARD_GENES, Effects, Reads, Tissue, draw_reads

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


@dataclass(frozen=True)
class _Size:
    cells: int | None  # about how many a series; None for the true numbers
    tumour_genes: int
    cml_genes: int
    hesc_genes: int
    embryo_genes: int


SIZES = {
    # Just enough genes to pass for a whole transcriptome.
    "small": _Size(300, tumour_genes=7000, cml_genes=7000, hesc_genes=6600, embryo_genes=6800),
    # The CML file's number of genes is unconfirmed: this is that of a RefSeq annotation.
    "real": _Size(None, tumour_genes=23686, cml_genes=23384, hesc_genes=19097, embryo_genes=20214),
}


def simulate_geo(
    folder: str | Path,
    *,
    size: Literal["small", "real"] = "small",
    seed: int = 0,
    effects: bool | Mapping[str, float] = True,
) -> None:
    """Write every file that the paper's configuration reads. A seed fixes their bytes."""
    folder, shape = Path(folder), SIZES[size]
    tissue = Tissue(shape.tumour_genes, Effects.of(effects), seed)
    _write_tumours(folder, tissue, shape.cells)
    _write_cml(folder, tissue, slice(shape.cml_genes), shape.cells)
    _write_hesc(folder, tissue, slice(shape.hesc_genes), shape.cells)
    first = shape.hesc_genes // 50  # each of the two has genes that the other lacks
    _write_embryos(folder, tissue, slice(first, first + shape.embryo_genes))


def _write_tumours(folder: Path, tissue: Tissue, about: int | None) -> None:
    genes, rng = list(tissue.genes.index), tissue.random("tumours")
    awkward = genes[: -len(AWKWARD_GENES)] + AWKWARD_GENES
    for place, form, names, (table, truth) in [
        (HNSCC, layouts.HNSCC, genes, cells.hnscc(about, rng)),
        (MELANOMA, layouts.MELANOMA, awkward, cells.melanoma(about, rng)),
    ]:
        blocks = map(Reads.log_tpm, draw_reads(tissue, slice(None), truth, SPARSE_DROPOUT, rng))
        layouts.write_matrix(folder / place, form, table, names, blocks)


def _write_cml(folder: Path, tissue: Tissue, part: slice, about: int | None) -> None:
    rng = tissue.random("cml")
    table, truth = cells.cml(about, rng)
    blocks = map(Reads.rpkm, draw_reads(tissue, part, truth, SPARSE_DROPOUT, rng))
    layouts.write_matrix(folder / CML, layouts.CML, table[[]], tissue.genes.index[part], blocks)
    # Nothing promises that the two files list the cells in the same order.
    layouts.write_annotation(folder / CML_ANNOTATION, layouts.CML_ANNOTATION, table.sort_index())


def _write_hesc(folder: Path, tissue: Tissue, part: slice, about: int | None) -> None:
    rng = tissue.random("hesc")
    for place, (table, truth) in [
        (HESC, cells.hesc(about)),
        (HESC_TIME_COURSE, cells.hesc_time_course(about)),
    ]:
        blocks = map(Reads.expected_counts, draw_reads(tissue, part, truth, DEEP_DROPOUT, rng))
        layouts.write_matrix(folder / place, layouts.HESC, table, tissue.genes.index[part], blocks)


def _write_embryos(folder: Path, tissue: Tissue, part: slice) -> None:
    samples, truth = cells.embryo()
    layouts.write_soft(folder / soft_path(EMBRYO_SERIES), layouts.EMBRYO, EMBRYO_SERIES, samples)
    blocks = list(draw_reads(tissue, part, truth, DEEP_DROPOUT, tissue.random("embryos")))
    counts = np.vstack([block.counts for block in blocks])
    rpkm = np.vstack([block.rpkm() for block in blocks])
    genes, kilobases = tissue.genes.index[part], tissue.genes["kilobases"].to_numpy()[part]
    bases = np.round(kilobases * 1000)
    for cell, sample in enumerate(samples):
        covered = 1 - np.exp(-counts[:, cell] * _READ_KILOBASES / kilobases)
        columns = np.column_stack([counts[:, cell], bases, np.round(covered, 4), rpkm[:, cell]])
        table = pd.DataFrame(columns, index=genes, columns=layouts.EMBRYO_COLUMNS)
        place = supplementary_path(sample.accession, sample.file_matching("*.expression.txt.gz"))
        layouts.write_numbers(folder / place, layouts.EMBRYO, table[counts[:, cell] > 0])
