"""Fig. 1: the method's steps, on one dataset."""

from itertools import islice

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr
from workflow_lib._method.entropy import histogram
from workflow_lib._method.rcsa import rcsa_rounds, require_varied_cells, run_rcsa
from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.references import decompose
from workflow_lib._study.distribution import distribution_table

_GENES_SHOWN = 150
_EXAMPLE_QUANTILES = {"low": 0.1, "high": 0.9}


def overview_table(X: Csr, settings: Settings) -> pd.DataFrame:
    """One long table; `step` says which part of the figure a row belongs to."""
    require_varied_cells(X, settings)
    found = run_rcsa(X, settings)
    entropy, mixture = decompose(X, found.reference, settings)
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

    references = (reference for _, reference in rcsa_rounds(X, settings))
    fits = [decompose(X, each, settings)[1] for each in islice(references, found.iterations + 1)]
    for index, role in enumerate(mixture.class_names()):
        means = [fit.means[index] for fit in fits]
        parts.append(_rows("means", role, f"{role} component", np.arange(len(fits)), means))
    rounds = np.arange(1, found.iterations + 1)
    parts.append(_rows("change", "", found.stop_reason, rounds, found.changes))
    return pd.concat(parts, ignore_index=True).assign(axis=settings.entropy_name)


def _rows(step: str, role: str, series: str, x: object, y: object) -> pd.DataFrame:
    return pd.DataFrame({"step": step, "role": role, "series": series, "x": x, "y": y})
