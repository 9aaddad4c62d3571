"""Draw a dataset's figures from the tables in its folder."""

from pathlib import Path

import pandas as pd

from workflow_lib._read.records import read_table
from workflow_lib._study.copy_number_figure import draw_heatmap
from workflow_lib._study.distribution_figure import draw_dataset
from workflow_lib._study.explore_figures import draw_embedding, draw_genes
from workflow_lib._study.samples_figure import draw_samples
from workflow_lib._study.trend_figure import draw_trend


def draw_picture(folder: Path, name: str, title: str) -> None:
    """Draw NAME.png and NAME.pdf from NAME.tsv. One row, or none, makes no picture."""
    paths = [folder / f"{name}.{ending}" for ending in ("png", "pdf")]

    def table(name: str) -> pd.DataFrame:
        return read_table(folder / f"{name}.tsv")

    own = table(name)
    match name:
        case "samples" | "embedding" if len(own) < 2:
            for path in paths:
                path.unlink(missing_ok=True)
        case "entropy":
            draw_dataset(paths, title, own, table("depth"))
        case "samples":
            draw_samples(paths, title, own)
        case "embedding" | "umap":
            draw_embedding(paths, title, own)
        case "markers":
            draw_genes(paths, title, own, table("entropy_genes"))
        case "by_group":
            draw_trend(paths, title, own)
        case "cnv_heatmap":
            draw_heatmap(paths, title, own)
        case _:
            raise ValueError(f"There is no picture {name!r}.")
