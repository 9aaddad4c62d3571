"""The tables of a copy-number fit: its clusters, their arms, and the cells' log2 ratios."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats
from workflow_lib._method.cnv.bins import Baseline, genome_bins
from workflow_lib._method.cnv.contrast import expressed_genes
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.model import CALLS, CopyNumber
from workflow_lib._study.copy_number_clones import clone_of_cells, named_clones

HEATMAP_CELLS = 1000  # This many cells of the whole study get about a row of pixels each.

_WINDOW_GENES = 100  # A bin is smoothed with the bins up to this many genes away.
_FEWEST_DIPLOID = 20  # Fewer cells make too noisy a baseline.
_LIMIT = 3  # A larger log2 ratio in one cell is noise.
# An arm is listed from a third of a gained copy, at a z that chance gives one arm in 400.
_ARM_RATIO, _ARM_Z = 0.2, 3.0


class CellRatios:
    """Any cell's log2 ratios on the bins of its species. They depend on no other cell."""

    def __init__(self, model: CopyNumber, genome: Genome) -> None:
        self.bins, bin_of_gene = genome_bins(genome)
        clones = [fit.subclones for fit in model.samples.values() if fit.subclones is not None]
        means, offsets = model.diploid_mean, np.zeros(len(bin_of_gene))
        self.baseline = "diploid cells"
        if means is None or (model.diploid_cells < _FEWEST_DIPLOID and clones):
            # Cells are compared with their own mean, and the clones give its ratios to normal.
            means, self.baseline = model.overall_mean, "normal cells" if clones else "all cells"
            offsets += sum(own.sizes @ own.steps for own in clones) / model.cells.sum()
        means = means.clip(0)
        usable = (bin_of_gene >= 0) & ((offsets != 0) | ~offsets.any())
        genes = expressed_genes(np.array([means, model.overall_mean.clip(0)]), genome, usable)
        self._baseline = Baseline.on(genes, means, bin_of_gene, len(self.bins))

        def by_bin(values: Floats) -> Floats:
            return np.bincount(bin_of_gene[genes], values, len(self.bins))

        sizes, chromosome = by_bin(np.ones(len(genes))), self.bins["chromosome"].to_numpy()
        middles = np.cumsum(sizes) - sizes / 2
        windows = (1 - np.abs(middles - middles[:, None]) / _WINDOW_GENES).clip(0)
        windows *= chromosome == chromosome[:, None]
        # Doubling a gene adds 1 to a high log value, but only doubles one that is near zero.
        response = by_bin(1 - 2 ** -means[genes]) @ windows
        self._windows = (windows / response.clip(1e-9)).astype(np.float32)
        self._offsets = by_bin(offsets[genes]) @ windows / (sizes @ windows).clip(1e-9)

    def __call__(self, X: Csr) -> Floats:
        """Cells x bins, as float32. Each cell's median bin is at 0."""
        ratios = self._baseline.excess(X) @ self._windows
        ratios += self._offsets
        return (ratios - np.median(ratios, axis=1, keepdims=True)).clip(-_LIMIT, _LIMIT)

    @property
    def names(self) -> list[str]:
        """Each bin's chromosome and start in megabases, such as "chr7:10.0"."""
        return [f"{row.chromosome}:{row.start / 1e6:.1f}" for row in self.bins.itertuples()]

    @property
    def uns(self) -> dict[str, Any]:
        """`chr_pos` is each chromosome's first bin, as infercnvpy expects."""
        firsts = self.bins["chromosome"].drop_duplicates()
        chr_pos = dict(zip(firsts, firsts.index.tolist(), strict=True))
        return {
            "chr_pos": chr_pos,
            "bins": self.bins.set_axis(self.names),
            "baseline": self.baseline,
        }


def copy_number_tables(
    model: CopyNumber, samples: Iterable[tuple[str, Csr, pd.Index]], genome: Genome
) -> dict[str, pd.DataFrame]:
    """``samples`` has each sample's name, and the log values and names of its cells to draw."""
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
        for cluster, ratios, zs in zip(fit.aneuploid, fit.arm_ratios, fit.arm_z, strict=True)
        for arm, ratio, z in zip(fit.arms, ratios.round(2), zs.round(1), strict=True)
        if abs(ratio) >= _ARM_RATIO and abs(z) >= _ARM_Z
    ]
    columns = ["sample", "cluster", "fitted_cells", "arm", "change", "log2_ratio", "z"]
    return pd.DataFrame(rows, columns=columns)


def _heatmap(
    model: CopyNumber, samples: Iterable[tuple[str, Csr, pd.Index]], genome: Genome
) -> pd.DataFrame:
    """A row a cell, in the order drawn: by call, sample, clone and cluster."""
    ratios, tables = CellRatios(model, genome), []
    for name, X, cell_names in samples:
        cells = model.call_cells(X, name)
        clones = clone_of_cells(model, pd.Categorical([name] * X.shape[0]), cells.clone)
        tree = _tree(model, clones.dropna().unique().tolist())
        clones = clones.set_categories(tree.index)
        about = {
            "sample": name,
            "cnv_call": np.take(CALLS, cells.call),
            "cluster": cells.cluster,
            "baseline": ratios.baseline,
            "cell": cell_names,
            "cnv_clone": clones.add_categories("").fillna("").astype(str),
            "clone_distance": tree.reindex(clones).to_numpy(),
        }
        values = pd.DataFrame(ratios(X).astype(float).round(2) + 0.0, columns=ratios.names)
        order = np.lexsort((cells.cluster, clones.codes, clones.isna()))
        tables.append(pd.DataFrame(about).join(values).iloc[order])
    table = pd.concat(tables, ignore_index=True)
    order = np.argsort(table["cnv_call"].map(CALLS.index).to_numpy(), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _tree(model: CopyNumber, names: list[str]) -> pd.Series:
    """One sample's clones in the order of their tree, with the height where each joins the last.

    The tree is by average linkage, on the root mean square difference between their segments.
    """
    from scipy.cluster.hierarchy import average, cophenet, leaves_list
    from scipy.spatial.distance import squareform

    if len(names) < 2:
        return pd.Series(0.0, names)
    named = {name: clone for name, clone in named_clones(model).items() if name in names}
    steps = np.array([clones.steps[at, clones.bins >= 0] for _, clones, at in named.values()])
    linkage = average(steps / np.sqrt(steps.shape[1]))
    order = leaves_list(linkage)
    heights = squareform(cophenet(linkage))[order[:-1], order[1:]]
    return pd.Series([0, *heights.round(3)], np.take(list(named), order))
