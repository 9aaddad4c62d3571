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
_MAPS = ("umap", "tsne", "draw_graph", "phate", "mde", "spatial", "pca")  # the first found is drawn
_CELL_TYPE = re.compile(r"(author.)?cell.?(type|class|ontology.class)s?|annotations?", re.I)


def embedding_in(scored: Dataset, kinds: tuple[str, ...] = _MAPS) -> str | None:
    usable = [name for name, values in scored.obsm.items() if np.shape(values)[1:] >= (2,)]
    return next((name for kind in kinds for name in usable if kind in name.casefold()), None)


def given_embedding(scored: Dataset, seed: int, cell_type: str | None = None) -> pd.DataFrame:
    """The input's own map; no rows if it has none."""
    name = embedding_in(scored)
    if name is None:
        return pd.DataFrame(columns=["cell", "x", "y"])
    shown = shown_cells(scored, seed)
    points = np.asarray(scored.obsm[name])[shown]
    return embedding_table(
        scored, shown, points, f"{name.removeprefix('X_')} of the input", cell_type
    )


def shown_cells(scored: Dataset, seed: int) -> Ints:
    return sample_of(np.arange(len(scored.obs)), MOST_CELLS, seed)


def embedding_table(
    scored: Dataset, shown: Ints, points: Floats, name: str, cell_type: str | None
) -> pd.DataFrame:
    obs = scored.obs.iloc[shown]
    cell_type = cell_type or next((each for each in obs if _CELL_TYPE.fullmatch(str(each))), None)
    sources = {
        "class": "scegmm_class",
        "cnv_call": "cnv_call" if "cnv_z" in obs else None,
        "sample": scored.sample_key,
        "cell_type": cell_type,
    }
    return pd.DataFrame(
        {
            "cell": obs.index,
            "x": points[:, 0],
            "y": points[:, 1],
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
