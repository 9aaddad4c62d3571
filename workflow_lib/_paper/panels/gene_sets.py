"""Fig. 2i and S3: scEGMM on five sets of genes."""

import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._method.inference import DIFFERENCE, Confusion, auc, jackknife_interval
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import Intrinsic, fit_intrinsic
from workflow_lib._paper.panels.labelled import LabelledCells
from workflow_lib._paper.variable_genes import gene_sets
from workflow_lib._study.picture_tables import distribution_table

_COLUMNS = ["gene_set", "genes", "auc", "f_score", "stop_reason", "note"]

Fits = dict[str, tuple[int, Intrinsic | str]]  # each set's size, and its fit or why it has none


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
    positive, rows, areas = cells.labels.positive, [], {}
    for name, (genes, fit) in fits.items():
        if isinstance(fit, str):
            rows.append({"gene_set": name, "genes": genes, "note": fit})
            continue
        areas[name] = cells.jackknife.auc(fit.entropy, positive)
        rows.append(
            {
                "gene_set": name,
                "genes": genes,
                "auc": auc(fit.entropy, positive),
                "f_score": Confusion.of(fit.called, positive).measures()["f_score"],
                "stop_reason": fit.rcsa.stop_reason,
            }
        )
    gains = [areas[name] - areas["All"] if name in areas else None for name in fits]
    tests = [
        {} if gain is None else {"gain": gain[0]} | jackknife_interval("gain", gain, DIFFERENCE)
        for gain in gains
    ]
    return cells.tested(pd.DataFrame(rows, columns=_COLUMNS), tests)


def gene_set_distributions(cells: LabelledCells, fits: Fits, axis: str) -> pd.DataFrame:
    parts = []
    for name, (genes, fit) in fits.items():
        if isinstance(fit, str):
            part = pd.DataFrame({"element": ["note"], "series": "not run" if genes else "empty"})
        else:
            part = distribution_table(fit.entropy, fit.mixture, cells.labels)
        parts.append(part.assign(gene_set=name, heading=f"{name}: {genes:,} genes"))
    return cells.marked(pd.concat(parts).assign(axis=axis))
