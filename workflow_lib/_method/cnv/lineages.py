"""Tell from marker genes which clusters are of a kind that is seldom the tumour."""

import numpy as np

from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.cnv.genome import Genome

# Human symbols, old and new, and the mouse's where they differ by more than case.
_MARKERS = {
    "T or NK": "CD3D CD3E CD3G CD2 CD247 CD96 SKAP1 NKG7 GZMA CCL5 PRF1 KLRD1 GNLY IL7R THEMIS ITK",
    "B": "CD79A CD79B MS4A1 CD19 BANK1 PAX5 MZB1 JCHAIN IGJ DERL3 TNFRSF17 POU2AF1 FCRL5 VPREB3",
    "macrophage": "C1QA C1QB C1QC CD163 TREM2 MSR1 MRC1 FOLR2 VSIG4 SLCO2B1 P2RY12 ADGRE1",
    "myeloid": "TYROBP FCER1G LYZ LYZ2 AIF1 LST1 SPI1 CSF3R FCN1 MPO CYBB MNDA TPSAB1 CPA3 MS4A2",
    "erythroid": "AHSP ALAS2 GYPA GYPB CA1 CAR1 KLF1 HEMGN SLC4A1 GATA1 HBD HBM RHAG",
    "endothelial": "VWF CDH5 CLDN5 FLT1 KDR EMCN CLEC14A PLVAP ADGRL4 ELTD1 PTPRB ROBO4 TIE1",
    "fibroblast": "COL1A1 COL1A2 COL3A1 DCN LUM PDGFRB COL6A3 RGS5 ACTA2 TAGLN",
    "blood": "PTPRC LAPTM5 CORO1A CD52 CD53 CD37 LCP1 ARHGAP15 DOCK2 IKZF1 CD48 NCKAP1L",
}
TISSUE = "tissue"  # none of the above: epithelium, glia, and most solid tumours
BLOOD = "blood"  # white blood cells of several lineages, or of none that shows
MIXED = "mixed"  # weak or conflicting markers, or much of a tissue cluster's RNA
# Hardly ever a tumour, and so taken as normal unless other lineages contradict it.
TRUSTED = ("T or NK", "macrophage", "endothelial")
# The others are normal in a carcinoma, but may be a sarcoma, a leukaemia or a lymphoma.
LAST_RESORT = ("fibroblast", BLOOD)
ANCHORS = (*LAST_RESORT, "erythroid", "B", "myeloid", *TRUSTED)  # by rising trust
# One clone can span the lineages of a family, so only different families confirm each other.
_FAMILIES = {"macrophage": "myeloid", "erythroid": "myeloid", "fibroblast": TISSUE}

# A lineage's level is that of its third-highest marker, in units of the mean expressed gene.
# RNA from other cells' debris stays under the first; a cell's own markers pass the second.
_MARKERS_NEEDED, _ABSENT, _PRESENT = 3, 0.5, 2.0
_ABUNDANT = 4.0  # for collagens and pan-blood markers, of which tumours often have a little
_LEAD = 4  # over the next lineage. Doublets show two
_TOP_GENES, _LOWEST_OF_THEM, _MIXED_SHARE = 200, 0.03, 0.2


def marker_columns(genome: Genome) -> dict[str, Ints]:
    known = genome.column_of
    return {
        lineage: np.array([known[name] for name in names.split() if name in known], int)
        for lineage, names in _MARKERS.items()
    }


def family(lineage: str) -> str:
    return _FAMILIES.get(lineage, lineage)


def lineages_of(counts: Floats, expressed: Ints, genome: Genome) -> np.ndarray:
    rates = counts / np.maximum(counts[:, expressed].mean(axis=1, keepdims=True), 1e-9)
    padding = ((0, 0), (_MARKERS_NEEDED, 0))
    levels = {
        lineage: np.sort(np.pad(rates[:, markers], padding), axis=1)[:, -_MARKERS_NEEDED]
        for lineage, markers in marker_columns(genome).items()
    }
    rows = zip(*levels.values(), strict=True)
    names = np.array([_lineage(dict(zip(levels, row, strict=True))) for row in rows], object)
    rates = rates[:, genome.order]
    for tissue in rates[names == TISSUE]:
        names[np.isin(names, ANCHORS) & (_share_of(tissue, rates) > _MIXED_SHARE)] = MIXED
    return names


def _lineage(levels: dict[str, float]) -> str:
    blood, fibroblast, macrophage = map(levels.pop, ("blood", "fibroblast", "macrophage"))
    levels["myeloid"] = max(levels["myeloid"], macrophage)
    best, second = sorted(levels, key=levels.__getitem__, reverse=True)[:2]
    is_backed = blood >= _ABSENT or best not in ("T or NK", "myeloid")
    if is_backed and levels[best] >= max(_PRESENT, _LEAD * levels[second]):
        # Monocytes, and the leukaemias that resemble them, have a little of the macrophage's.
        is_macrophage = best == "myeloid" and macrophage >= max(_PRESENT, levels[best] / 3)
        return "macrophage" if is_macrophage else best
    if blood >= _ABUNDANT:
        return BLOOD
    if fibroblast >= 2 * _ABUNDANT:
        return "fibroblast"
    return TISSUE if blood < _ABSENT and levels[best] < 2 * _ABSENT else MIXED


def _share_of(tissue: Floats, rates: Floats) -> Floats:
    """A pure cell type lacks some of another's top genes. Doublets and debris have them all."""
    top = np.flatnonzero(tissue >= np.sort(tissue)[-_TOP_GENES:][0])  # a stable sort of all is slow
    top = top[np.argsort(-tissue[top], kind="stable")[:_TOP_GENES]]
    return np.quantile(rates[:, top] / np.maximum(tissue[top], 1e-12), _LOWEST_OF_THEM, axis=1)
