"""A distribution of scores with its mixture, and the scores against sequencing depth."""

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._data.selection import Labels
from workflow_lib._data.views import sample_of
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.reference import Scores

_CURVE_POINTS = 200
_MOST_POINTS = 10_000


def distribution_table(
    values: Floats, mixture: Mixture, labels: Labels | None = None
) -> pd.DataFrame:
    """The histogram's bars, the components' curves and the class boundaries, in one table."""
    edges = np.histogram_bin_edges(values, int(np.clip(2 * np.sqrt(len(values)), 10, 80)))
    width = edges[1] - edges[0]
    groups = [("unlabelled", "cells", np.ones(len(values), dtype=bool))]
    if labels is not None:
        groups = [
            ("negative", labels.negative_name, labels.negative),
            ("positive", labels.positive_name, labels.positive),
            ("unlabelled", "unlabelled", ~labels.known),
        ]
    parts = []
    for role, name, members in groups:
        if members.any():
            density = np.histogram(values[members], edges)[0] / (len(values) * width)
            bars = {"x": edges[:-1] + width / 2, "width": width, "density": density}
            parts.append(pd.DataFrame({"element": "bar", "role": role, "series": name, **bars}))
    grid = np.linspace(edges[0], edges[-1], _CURVE_POINTS)
    densities = np.exp(mixture.log_densities(grid)).T.round(12)
    for name, density in zip(mixture.class_names(), densities, strict=True):
        curve = {"series": f"{name} component", "x": grid, "density": density}
        parts.append(pd.DataFrame({"element": "curve", "role": name, **curve}))
    for boundary in mixture.boundaries():
        parts.append(pd.DataFrame({"element": "boundary", "series": "boundary", "x": [boundary]}))
    return pd.concat(parts, ignore_index=True)


def depth_table(scores: Scores, classes: pd.Categorical, seed: int) -> pd.DataFrame:
    shown = sample_of(np.arange(len(classes)), _MOST_POINTS, seed)
    return pd.DataFrame(
        {
            "detected_genes": scores.detected[shown],
            "score": scores.score[shown],
            "class": classes[shown],
            "sample": sample_note(len(shown), len(classes)),
        }
    )


def sample_note(shown: int, total: int) -> str:
    return f"a sample of {shown:,} of {total:,} cells" if shown < total else ""
