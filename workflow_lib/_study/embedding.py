"""The table of a map of the cells, with all that it is coloured by."""

import re

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats, Ints
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.selection import column
from workflow_lib._data.views import sample_of
from workflow_lib._study.distribution import sample_note

MOST_CELLS = 10_000
# Of these kinds of map, the first that the input has is drawn.
_MAPS = ("umap", "tsne", "draw_graph", "phate", "mde", "spatial", "pca")
_CELL_TYPE = re.compile(r"(author.)?cell.?(type|class|ontology.class)s?|annotations?", re.I)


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
    """The input's own map; no rows if it has none."""
    name = embedding_in(scored)
    if name is None:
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
    return sample_of(np.arange(len(scored.obs)), MOST_CELLS, seed)


def embedding_table(
    scored: Dataset, shown: Ints, points: Floats, name: str, cell_type: str | None
) -> pd.DataFrame:
    obs = scored.obs.iloc[shown]
    sources = {
        "class": "scegmm_class",
        "cnv_call": "cnv_call" if "cnv_z" in obs else None,
        "cnv_clone": "cnv_clone" if "cnv_z" in obs else None,
        "sample": scored.sample_key,
        "cell_type": cell_type_column(obs, cell_type),
    }
    # A map of the tissue is drawn beside any other map, and separately for each sample.
    spatial, tissue = embedding_in(scored, ("spatial",)), {}
    if spatial and (scored.sample_key or "spatial" not in name.casefold()):
        places = np.asarray(scored.obsm[spatial])[shown]
        tissue = {"spatial_x": places[:, 0], "spatial_y": places[:, 1]}
    return pd.DataFrame(
        {
            "cell": obs.index,
            "x": points[:, 0],
            "y": points[:, 1],
            **tissue,
            "scentropy": obs["scentropy"].to_numpy(),
            **{
                kind: column(obs, source, where="cell_type").to_numpy()
                for kind, source in sources.items()
                if source
            },
            "axis": name,
            "note": sample_note(len(shown), len(scored.obs)),
            "simulated": scored.simulated,
        }
    )
