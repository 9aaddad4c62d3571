"""scEGMM's steps (Fig. 1), and what its reference and genes do (Fig. 2d, 2i, S1, S3, Table S1)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.selection import Labels
from workflow_lib._data.views import sample_of
from workflow_lib._method.diagnostics import is_bimodal
from workflow_lib._method.entropy import histogram
from workflow_lib._method.inference import (
    DIFFERENCE,
    SHARE,
    Confusion,
    Jackknife,
    auc,
    jackknife_interval,
)
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import Decomposition, Intrinsic, decompose, fit_intrinsic
from workflow_lib._paper.panels.labelled import LabelledCells
from workflow_lib._paper.variable_genes import gene_sets
from workflow_lib._study.picture_tables import distribution_table

_GENES_SHOWN = 150
_SAMPLED_CELLS = 2000
_EXAMPLE_QUANTILES = {"low": 0.1, "high": 0.9}
_WINDOW = 0.25  # of the distance between the components' means
_GENE_SET_COLUMNS = ["gene_set", "genes", "auc", "f_score", "stop_reason", "note"]

Fits = dict[str, tuple[int, Intrinsic | str]]  # each set's size, and its fit or why it has none


def example_cells(count: int, sample_cells: int, seed: int) -> Ints:
    """All cells if the dataset's own reference was found in all of them, or else a sample."""
    most = count if count <= sample_cells else min(sample_cells, _SAMPLED_CELLS)
    return sample_of(np.arange(count), most, seed)


def overview_table(X: Csr, fit: Intrinsic, settings: Settings) -> pd.DataFrame:
    """One long table; `step` says which part of the figure a row belongs to."""
    found, entropy, mixture = fit.rcsa, fit.entropy, fit.mixture
    by_level = np.argsort(-found.reference, kind="stable")
    ranks = np.unique(np.linspace(0, len(by_level) - 1, _GENES_SHOWN).astype(int))
    genes = by_level[ranks]
    parts = [_rows("reference", "", "reference", ranks + 1, found.reference[genes])]
    for role, quantile in _EXAMPLE_QUANTILES.items():
        cell = np.argsort(entropy, kind="stable")[int(quantile * (len(entropy) - 1))]
        values = X[cell].toarray().ravel()
        name = f"S = {entropy[cell]:.2f}"
        centres, counts = histogram(values - found.reference, settings.bin_width)
        parts.append(_rows("cell", role, name, ranks + 1, values[genes]))
        parts.append(_rows("difference", role, name, centres, counts / len(values)))
    parts.append(distribution_table(entropy, mixture).assign(step="mixture"))

    means = np.vstack([found.means, mixture.means])
    for role, path in zip(mixture.class_names(), means.T, strict=True):
        parts.append(_rows("means", role, f"{role} component", np.arange(len(path)), path))
    rounds = np.arange(1, found.iterations + 1)
    parts.append(_rows("change", "", found.stop_reason, rounds, found.changes))
    return pd.concat(parts, ignore_index=True).assign(axis=settings.entropy_name)


def _rows(step: str, role: str, series: str, x: object, y: object) -> pd.DataFrame:
    return pd.DataFrame({"step": step, "role": role, "series": series, "x": x, "y": y})


def against_group_means(X: Csr, labels: Labels, settings: Settings) -> dict[str, Decomposition]:
    groups = {
        "negative mean": labels.negative,
        "positive mean": labels.positive,
        "overall mean": np.ones_like(labels.positive),
    }
    return {name: decompose(X, cells, settings) for name, cells in groups.items()}


def distribution_tables(
    cells: LabelledCells, fits: Mapping[str, Decomposition], axis: str
) -> dict[str, pd.DataFrame]:
    labels = cells.labels
    names = [labels.negative_name, labels.positive_name, "all"]
    first, *others = (
        distribution_table(fit.entropy, fit.mixture, labels).assign(
            reference=reference, heading=f"reference: mean of {name} cells", axis=axis
        )
        for name, (reference, fit) in zip(names, fits.items(), strict=True)
    )
    return {"fig2d": cells.marked(first), "figS1": cells.marked(pd.concat(others))}


def agreement_table(cells: LabelledCells, fits: Mapping[str, Decomposition]) -> pd.DataFrame:
    positive, jackknife = cells.labels.positive, cells.jackknife
    rows, tests = [], []
    for reference, fit in fits.items():
        counts = Confusion.of(fit.called, positive)
        rows.append(
            {
                "reference": reference,
                "positive": cells.labels.positive_name,
                "positive_high": counts.true_positive,
                "positive_low": counts.false_negative,
                "negative_high": counts.false_positive,
                "negative_low": counts.true_negative,
                **counts.measures(),
                "auc": auc(fit.entropy, positive),
                "bimodal": is_bimodal(fit.mixture, fit.entropy),
            }
        )
        tests.append(
            jackknife_interval("f_score", jackknife.f_score(fit.called, positive), SHARE)
            | jackknife_interval("auc", jackknife.auc(fit.entropy, positive), SHARE)
            | _peak_share(fit, jackknife)
        )
    return cells.tested(pd.DataFrame(rows), tests)


def _peak_share(fit: Decomposition, jackknife: Jackknife) -> dict[str, float]:
    """Count the cells near the weaker peak and near the valley, and give the peak's share of both.

    A distribution with one mode, however skewed, has a share of at most a half.
    """
    low, high = fit.mixture.means[[0, -1]]
    width = _WINDOW * (high - low)
    between = np.linspace(low + width, high - width, 101)
    thinnest = between[np.logaddexp.reduce(fit.mixture.log_densities(between), axis=1).argmin()]
    valley, *peaks = (
        jackknife.count(np.abs(fit.entropy - centre) < width / 2) + 0.5  # avoids 0 / 0
        for centre in (thinnest, low, high)
    )
    shares = [peak / (peak + valley) for peak in peaks]
    ends = pd.DataFrame(jackknife_interval("peak_share", share, SHARE) for share in shares)
    return {"peak_share": min(share[0] for share in shares), **ends.min()}


def fit_gene_sets(
    cells: LabelledCells, on_all_genes: Intrinsic, settings: Settings
) -> tuple[Fits, Fits]:
    """The fits as the paper makes them, and the same with held-out entropies."""
    fits: Fits = {}
    held_out: Fits = {}
    for name, genes in gene_sets(cells.X).items():
        X, size = cells.X if genes.all() else cells.X[:, genes], int(genes.sum())
        try:
            fit = on_all_genes if genes.all() else fit_intrinsic(X, settings)
            fits[name], held_out[name] = (size, fit), (size, cells.held_out(fit, X, settings))
        except InputError as error:
            fits[name] = held_out[name] = size, str(error) if size else "empty"
    return fits, held_out


def gene_set_table(cells: LabelledCells, fits: Fits) -> pd.DataFrame:
    """`gain` is a set's AUC minus the AUC of all genes."""
    positive, rows, tests, areas = cells.labels.positive, [], [], {}
    for name, (genes, fit) in fits.items():
        row, test = {"gene_set": name, "genes": genes}, {}
        if isinstance(fit, str):
            row["note"] = fit
        else:
            row["auc"] = auc(fit.entropy, positive)
            row["f_score"] = Confusion.of(fit.called, positive).measures()["f_score"]
            row["stop_reason"] = fit.rcsa.stop_reason
            areas[name] = cells.jackknife.auc(fit.entropy, positive)
            gain = areas[name] - areas["All"]
            test = {"gain": gain[0]} | jackknife_interval("gain", gain, DIFFERENCE)
        rows.append(row)
        tests.append(test)
    return cells.tested(pd.DataFrame(rows, columns=_GENE_SET_COLUMNS), tests)


def gene_set_distributions(cells: LabelledCells, fits: Fits, axis: str) -> pd.DataFrame:
    parts = []
    for name, (genes, fit) in fits.items():
        if isinstance(fit, str):
            part = pd.DataFrame({"element": ["note"], "series": "not run" if genes else "empty"})
        else:
            part = distribution_table(fit.entropy, fit.mixture, cells.labels)
        parts.append(part.assign(gene_set=name, heading=f"{name}: {genes:,} genes"))
    return cells.marked(pd.concat(parts).assign(axis=axis))
