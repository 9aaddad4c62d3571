"""Describe each cluster by its marker genes. The names play no part in any call."""

import numpy as np

from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.cnv.genome import Genome

# These are human symbols, old and new, and the mouse's where they differ by more than case.
_MARKERS = {
    "T or NK": "CD3D CD3E CD3G CD2 CD247 CD96 SKAP1 NKG7 GZMA CCL5 PRF1 KLRD1 GNLY IL7R THEMIS ITK",
    "B": "CD79A CD79B MS4A1 CD19 BANK1 PAX5 MZB1 JCHAIN IGJ DERL3 TNFRSF17 POU2AF1 FCRL5 VPREB3",
    "macrophage": "C1QA C1QB C1QC CD163 TREM2 MSR1 MRC1 FOLR2 VSIG4 SLCO2B1 P2RY12 ADGRE1",
    "myeloid": "TYROBP FCER1G LYZ LYZ2 AIF1 LST1 SPI1 CSF3R FCN1 MPO CYBB MNDA TPSAB1 CPA3 MS4A2",
    "erythroid": "AHSP ALAS2 GYPA GYPB CA1 CAR1 KLF1 HEMGN SLC4A1 GATA1 HBD HBM RHAG",
    "endothelial": "VWF CDH5 CLDN5 FLT1 KDR EMCN CLEC14A PLVAP ADGRL4 ELTD1 PTPRB ROBO4 TIE1",
    "fibroblast": "COL1A1 COL1A2 COL3A1 DCN LUM PDGFRB COL6A3 RGS5 ACTA2 TAGLN",
}
# A lineage shows when three markers reach twice the mean expressed gene. Stray RNA stays below.
_MARKERS_NEEDED, _PRESENT = 3, 2.0
_LEAD = 4  # It must lead the next lineage by this factor, since doublets show two.


def lineages_of(counts: Floats, expressed: Ints, genome: Genome) -> list[str]:
    rates = counts / np.maximum(counts[:, expressed].mean(axis=1, keepdims=True), 1e-9)
    markers = {name: np.isin(genome.symbol, genes.split()) for name, genes in _MARKERS.items()}
    return [
        _lineage({name: _level(own[genes]) for name, genes in markers.items()}) for own in rates
    ]


def _level(rates: Floats) -> float:
    return np.sort(rates)[-_MARKERS_NEEDED] if len(rates) >= _MARKERS_NEEDED else 0.0


def _lineage(levels: dict[str, float]) -> str:
    macrophage = levels.pop("macrophage")
    levels["myeloid"] = max(levels["myeloid"], macrophage)
    best, second = sorted(levels, key=levels.__getitem__, reverse=True)[:2]
    if levels[best] < _PRESENT:
        return "tissue"  # Epithelium, glia and most solid tumours have none of the markers.
    if levels[best] < _LEAD * levels[second]:
        return "mixed"
    return "macrophage" if best == "myeloid" and macrophage >= levels[best] / 3 else best
