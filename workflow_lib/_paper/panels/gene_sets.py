"""Fig. 2i and S3: scEGMM on five sets of genes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr
from workflow_lib._method.inference import DIFFERENCE, Confusion, auc, jackknife_interval
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import Intrinsic, fit_intrinsic
from workflow_lib._paper.panels.labelled import LabelledCells
from workflow_lib._paper.variable_genes import gene_sets
from workflow_lib._study.distribution import distribution_table

_COLUMNS = ["gene_set", "genes", "auc", "f_score", "stop_reason", "note"]

Fits = Mapping[str, tuple[int, Intrinsic | str]]  # each set's size, and its fit or why it has none


def fit_gene_sets(X: Csr, on_all_genes: Intrinsic, settings: Settings) -> Fits:
    def fit(genes: np.ndarray) -> Intrinsic | str:
        if genes.all():
            return on_all_genes
        try:
            return fit_intrinsic(X[:, np.flatnonzero(genes)], settings) if genes.any() else "empty"
        except InputError as error:
            return str(error)

    return {name: (int(genes.sum()), fit(genes)) for name, genes in gene_sets(X).items()}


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
