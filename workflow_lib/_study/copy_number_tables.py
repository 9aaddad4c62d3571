"""The tables of a copy-number fit: its clusters, their arms, and the cells' log2 ratios."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.bins import excess, genome_bins, only, sum_in_bins
from workflow_lib._method.cnv.calls import CALLS, DIPLOID
from workflow_lib._method.cnv.contrast import expressed_genes
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.model import CopyNumber
from workflow_lib._study.copy_number_clones import clone_of_cells, named_clones

_WINDOW_GENES = 100  # A bin is smoothed with the bins up to this many genes away.
_FEWEST_DIPLOID = 20  # Fewer cells make too noisy a baseline.
_LIMIT = 3  # A larger log2 ratio in one cell is noise.
# An arm is listed from a third of a gained copy, at a z that chance gives one arm in 400.
_ARM_RATIO, _ARM_Z = 0.2, 3.0


class CellRatios:
    """Any cell's log2 ratios on the bins of its species. They depend on no other cell."""

    def __init__(self, model: CopyNumber, genome: Genome) -> None:
        bins, bin_of_gene = genome_bins(genome)
        clones = [fit.subclones for fit in model.samples.values() if fit.subclones is not None]
        means, baseline = model.mean(DIPLOID), "diploid cells"
        if means is None or (model.cells[DIPLOID] < _FEWEST_DIPLOID and clones):
            means, baseline = model.overall_mean, "normal cells" if clones else "all cells"
        self._means = means.clip(0)
        both = np.array([means, model.overall_mean]).clip(0)
        self._bins = only(expressed_genes(both, genome, bin_of_gene >= 0), bin_of_gene)

        sizes, chromosome = sum_in_bins(None, self._bins, len(bins)), bins["chromosome"].to_numpy()
        middles = np.cumsum(sizes) - sizes / 2
        windows = (1 - np.abs(middles - middles[:, None]) / _WINDOW_GENES).clip(0)
        windows = (windows * (chromosome == chromosome[:, None])).astype(np.float32)

        def smoothed(values: Floats | None, of_gene: Ints) -> Floats:
            return sum_in_bins(values, of_gene, len(bins)) @ windows

        # Doubling a gene adds 1 to a high log value, but only doubles one that is near zero.
        self._windows = windows / smoothed(1 - 2**-self._means, self._bins).clip(1e-9)
        # Without diploid cells, the clones tell how the cells' mean differs from normal cells.
        self._offsets = np.zeros(len(bins), np.float32)
        for own in clones if baseline == "normal cells" else ():
            steps = own.sizes @ own.steps / model.cells.sum()
            self._offsets += smoothed(steps, own.bins) / smoothed(None, own.bins).clip(1e-9)
        # A bin is named by its chromosome and its start in megabases, such as "chr7:10.0".
        self.names = [f"{row.chromosome}:{row.start / 1e6:.1f}" for row in bins.itertuples()]
        # infercnvpy expects each chromosome's first bin under `chr_pos`.
        chr_pos = {name: at for at, name in bins["chromosome"].drop_duplicates().items()}
        self.uns = {"chr_pos": chr_pos, "bins": bins.set_axis(self.names), "baseline": baseline}

    def __call__(self, X: Csr) -> Floats:
        """Cells x bins, as float32. Each cell's median bin is at 0."""
        ratios = excess(X, self._means, self._bins, len(self.names)) @ self._windows + self._offsets
        return (ratios - np.median(ratios, axis=1, keepdims=True)).clip(-_LIMIT, _LIMIT)


def cluster_table(model: CopyNumber) -> pd.DataFrame:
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


def arm_table(model: CopyNumber) -> pd.DataFrame:
    rows = [
        (name, cluster, fit.sizes[cluster], arm, "gain" if ratio > 0 else "loss", ratio, z)
        for name, fit in model.samples.items()
        for cluster, ratios, zs in zip(fit.aneuploid, fit.arm_ratios, fit.arm_z, strict=True)
        for arm, ratio, z in zip(fit.arms, ratios.round(2), zs.round(1), strict=True)
        if abs(ratio) >= _ARM_RATIO and abs(z) >= _ARM_Z
    ]
    columns = ["sample", "cluster", "fitted_cells", "arm", "change", "log2_ratio", "z"]
    return pd.DataFrame(rows, columns=columns)


def heatmap_table(
    model: CopyNumber, samples: Iterable[tuple[str, Csr, pd.Index]], genome: Genome
) -> pd.DataFrame:
    """A row for each cell of ``samples``, in the order of call, sample, clone and cluster."""
    ratios, tables = CellRatios(model, genome), []
    for name, X, cell_names in samples:
        cells = model.call_cells(X, name)
        clones = clone_of_cells(model, pd.Categorical([name] * X.shape[0]), cells.clone)
        tree = _tree(model, [name for name in clones.categories if name])
        clones = clones.set_categories([*tree.index, ""])
        about = {
            "sample": name,
            "cnv_call": pd.Categorical.from_codes(cells.call, CALLS),
            "cluster": cells.cluster,
            "baseline": ratios.uns["baseline"],
            "cell": cell_names,
            "cnv_clone": clones.astype(str),
            "clone_distance": tree.reindex(clones).to_numpy(),
        }
        values = pd.DataFrame(ratios(X).astype(float).round(2) + 0.0, columns=ratios.names)
        order = np.lexsort((cells.cluster, clones.codes))
        tables.append(pd.DataFrame(about).join(values).iloc[order])
    table = pd.concat(tables).sort_values("cnv_call", kind="stable", ignore_index=True)
    return table.assign(cnv_call=table["cnv_call"].astype(str))


def _tree(model: CopyNumber, names: list[str]) -> pd.Series:
    """One sample's clones in the order of their tree, with the height where each joins the last.

    The tree is by average linkage, on the root mean square difference between their segments.
    """
    if len(names) < 2:
        return pd.Series(0.0, names)
    named = {name: clone for name, clone in named_clones(model).items() if name in names}
    steps = np.array([clones.steps[at, clones.bins >= 0] for _, clones, at in named.values()])
    linkage = scipy.cluster.hierarchy.average(steps / np.sqrt(steps.shape[1]))
    order = scipy.cluster.hierarchy.leaves_list(linkage)
    distances = scipy.spatial.distance.squareform(scipy.cluster.hierarchy.cophenet(linkage))
    heights = distances[order[:-1], order[1:]]
    return pd.Series([0, *heights.round(3)], np.take(list(named), order))
