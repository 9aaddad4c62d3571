"""The tables of a copy-number fit: its clusters, their gains and losses, and the heatmap."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.contrast import expressed_genes
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.model import CALLS, CopyNumber

HEATMAP_CELLS = 1000  # over all samples: about a row of pixels each

_BIN_GENES, _WINDOW_BINS = 40, 5
_CLIP = 3.0  # log2. A cell type's own genes would streak the picture
# An arm is listed from a third of a gained copy, at a z that chance gives one arm in 400.
_ARM_RATIO, _ARM_Z = 0.2, 3.0


def copy_number_tables(
    model: CopyNumber, samples: Iterable[tuple[str, Csr]], genome: Genome
) -> dict[str, pd.DataFrame]:
    """``samples`` holds the cells for the heatmap, by sample."""
    return {
        "cnv_heatmap": _heatmap(model, samples, genome),
        "cnv_segments": _segments(model),
        "cnv_clusters": _clusters(model),
    }


def _clusters(model: CopyNumber) -> pd.DataFrame:
    tables = [
        pd.DataFrame(
            {
                "sample": name,
                "cluster": range(len(fit.calls)),
                "cnv_call": np.take(CALLS, fit.calls),
                "fitted_cells": fit.sizes,
                "lineage": fit.lineages,
                "amplitude": fit.amplitudes.round(3),
                "z": fit.z.round(1),
            }
        )
        for name, fit in model.samples.items()
    ]
    return pd.concat(tables, ignore_index=True)


def _segments(model: CopyNumber) -> pd.DataFrame:
    rows = [
        (name, cluster, fit.sizes[cluster], arm, "gain" if ratio > 0 else "loss", ratio, z)
        for name, fit in model.samples.items()
        for cluster, ratios, zs in zip(fit.clones, fit.arm_ratios, fit.arm_z, strict=True)
        for arm, ratio, z in zip(fit.arms, ratios.round(2), zs.round(1), strict=True)
        if abs(ratio) >= _ARM_RATIO and abs(z) >= _ARM_Z
    ]
    columns = ["sample", "cluster", "fitted_cells", "arm", "change", "log2_ratio", "z"]
    return pd.DataFrame(rows, columns=columns)


def _heatmap(model: CopyNumber, samples: Iterable[tuple[str, Csr]], genome: Genome) -> pd.DataFrame:
    """A row a cell, in the order drawn. A bin's column is named ``chr7:12.5``, in megabases."""
    has_normal = model.diploid_mean is not None
    baseline = model.overall_mean if model.diploid_mean is None else model.diploid_mean
    genes = expressed_genes(np.array([baseline, model.overall_mean]).clip(0), genome)
    names, windows = _windows(genes, genome)
    tables = []
    for name, X in samples:
        cells = model.call_cells(X, name)
        about = {
            "sample": name,
            "cnv_call": pd.Categorical.from_codes(cells.call, CALLS),
            "cluster": cells.cluster,
            "baseline": "diploid cells" if has_normal else "all cells",
        }
        ratios = _ratios(X[:, genes].toarray(), baseline[genes].clip(0), windows)
        tables.append(pd.DataFrame(about).join(pd.DataFrame(ratios.round(2) + 0.0, columns=names)))
    table = pd.concat(tables, keys=range(len(tables)), names=["position", "row"])
    table = table.sort_values(["cnv_call", "position", "cluster", "row"])
    return table.reset_index(drop=True).assign(cnv_call=lambda rows: rows["cnv_call"].astype(str))


def _windows(genes: Ints, genome: Genome) -> tuple[list[str], Floats]:
    """Each bin's name, and the weights (genes x bins) of a window around it on its chromosome."""
    names: list[str] = []
    windows = []
    chromosomes, place = genome.chromosome[genes], np.arange(len(genes))
    for chromosome in pd.unique(chromosomes):
        own = np.flatnonzero(chromosomes == chromosome)
        for part in np.array_split(own, max(1, round(len(own) / _BIN_GENES))):
            distance = np.abs(place - part.mean()) / (_BIN_GENES * _WINDOW_BINS / 2)
            windows.append((1 - distance).clip(0) * (chromosomes == chromosome))
            name = f"chr{chromosome}:{genome.start[genes[part[0]]] / 1e6:.1f}"
            names.append(name + "+" * sum(other.rstrip("+") == name for other in names))
    return names, np.array(windows).T


def _ratios(values: Floats, baseline: Floats, windows: Floats) -> Floats:
    """Roughly the log2 ratio of each window to the baseline, at the cell's own depth."""
    terms = np.array([baseline**0.5, baseline, baseline**2])
    expected = (values @ np.linalg.pinv(terms) @ terms).clip(0)
    # Doubling a gene adds 1 to a high log value, but only doubles one near zero.
    response = -np.expm1(-np.log(2) * expected)
    excess = (values - expected).clip(-_CLIP, _CLIP)
    ratios = excess @ windows / np.maximum(response @ windows, 1e-9)
    return ratios - np.median(ratios, axis=1, keepdims=True)
