"""Fig. 2i and S3: scEGMM on five sets of genes."""

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr
from workflow_lib._data.selection import Labels
from workflow_lib._method.evaluation import Confusion, auc, called_positive
from workflow_lib._method.rcsa import require_varied_cells, run_rcsa
from workflow_lib._method.settings import Settings
from workflow_lib._paper.gene_sets import gene_sets
from workflow_lib._paper.panels.references import decompose
from workflow_lib._study.distribution import distribution_table


def gene_set_tables(X: Csr, labels: Labels, settings: Settings) -> dict[str, pd.DataFrame]:
    rows, distributions = [], []
    for name, chosen in gene_sets(X).items():
        measures, distribution = _on_genes(X[:, np.flatnonzero(chosen)], labels, settings)
        rows.append({"gene_set": name, "genes": chosen.sum(), **measures})
        heading = f"{name}: {chosen.sum():,} genes"
        distributions.append(distribution.assign(gene_set=name, heading=heading))
    columns = ["gene_set", "genes", "auc", "f_score", "stop_reason", "note"]
    return {
        "fig2i": pd.DataFrame(rows, columns=columns),
        "figS3": pd.concat(distributions).assign(axis=settings.entropy_name),
    }


def _on_genes(X: Csr, labels: Labels, settings: Settings) -> tuple[dict[str, object], pd.DataFrame]:
    if X.shape[1] == 0:
        return {"note": "empty"}, pd.DataFrame({"element": ["note"], "series": "empty"})
    try:
        require_varied_cells(X, settings)
        found = run_rcsa(X, settings)
        entropy, mixture = decompose(X, found.reference, settings)
    except InputError as error:
        return {"note": str(error)}, pd.DataFrame({"element": ["note"], "series": "not run"})
    called = called_positive(mixture.assign(entropy)[0], 2)
    measures = {
        "auc": auc(entropy, labels.positive),
        "f_score": Confusion.of(called, labels.positive).measures()["f_score"],
        "stop_reason": found.stop_reason,
    }
    return measures, distribution_table(entropy, mixture, labels)
