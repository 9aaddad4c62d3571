"""The tables behind the pictures of the scores' distribution and of a map of the cells."""

import re

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats, Ints
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.selection import Labels, column
from workflow_lib._data.views import sample_of
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.reference import Scores

_CURVE_POINTS = 200
_MOST_POINTS = 10_000
# Of these kinds of map, the first that the input has is drawn.
_MAPS = ("umap", "tsne", "draw_graph", "phate", "mde", "spatial", "pca")
_CELL_TYPE = re.compile(r"(author.)?cell.?(type|class|ontology.class)s?|annotations?", re.I)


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
    columns = {"detected_genes": scores.detected, "score": scores.score, "class": classes}
    return pd.DataFrame(columns).iloc[shown].assign(sample=sample_note(len(shown), len(classes)))


def sample_note(shown: int, total: int) -> str:
    return f"a sample of {shown:,} of {total:,} cells" if shown < total else ""


def cell_type_column(obs: pd.DataFrame, stated: str | None) -> str | None:
    return stated or next((name for name in obs if _CELL_TYPE.fullmatch(str(name))), None)


def embedding_in(scored: Dataset, kinds: tuple[str, ...] = _MAPS) -> str | None:
    """The name of the input's first map of these kinds that places any cell."""
    for name in (name for kind in kinds for name in scored.obsm if kind in name.casefold()):
        values = scored.obsm[name]
        if np.shape(values)[1:] >= (2,) and np.isfinite(np.asarray(values)[:, :2]).any():
            return name
    return None


def given_embedding(scored: Dataset, seed: int, cell_type: str | None = None) -> pd.DataFrame:
    """The table of the input's own map, which is empty if the input has none."""
    if not (name := embedding_in(scored)):
        return pd.DataFrame(columns=["cell", "x", "y"])
    shown = shown_cells(scored, seed)
    points = np.asarray(scored.obsm[name])[shown]
    title = f"{name.removeprefix('X_')} of the input"
    return embedding_table(scored, shown, points, title, cell_type)


def umap_of_all_cells(table: pd.DataFrame, scored: Dataset) -> Floats | None:
    """The points of `explore`'s table, unless it left cells out or the input has its own UMAP."""
    if len(table) < len(scored.obs) or embedding_in(scored, ("umap",)):
        return None
    return table[["x", "y"]].to_numpy(np.float32)


def shown_cells(scored: Dataset, seed: int) -> Ints:
    return sample_of(np.arange(len(scored.obs)), _MOST_POINTS, seed)


def embedding_table(
    scored: Dataset, shown: Ints, points: Floats, name: str, cell_type: str | None
) -> pd.DataFrame:
    obs = scored.obs.iloc[shown]
    table = pd.DataFrame({"cell": obs.index, "x": points[:, 0], "y": points[:, 1]})
    # A map of the tissue is drawn beside any other map, and separately for each sample.
    spatial = embedding_in(scored, ("spatial",))
    if spatial and (scored.sample_key or "spatial" not in name.casefold()):
        table[["spatial_x", "spatial_y"]] = np.asarray(scored.obsm[spatial])[shown, :2]
    table["scentropy"] = obs["scentropy"].to_numpy()
    sources: dict[str, str | None] = {"class": "scegmm_class"}
    if "cnv_z" in obs:
        sources |= {"cnv_call": "cnv_call", "cnv_clone": "cnv_clone"}
    sources |= {"sample": scored.sample_key, "cell_type": cell_type_column(obs, cell_type)}
    for kind, source in sources.items():
        if source:
            table[kind] = column(obs, source, where="cell_type").to_numpy()
    note = sample_note(len(shown), len(scored.obs))
    return table.assign(axis=name, note=note, simulated=scored.simulated)
