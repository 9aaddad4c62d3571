"""A small simulated study, saved as a user would have it."""

import numpy as np
import pandas as pd


def study(cells=60, genes=300):
    """Counts (genes x cells), and a table in which a third of the cells are richer."""
    random = np.random.default_rng(0)
    rich = np.arange(cells) % 3 == 0
    programs = random.lognormal(-1, 1.3, (2, genes)) * [[1], [4]]
    names = pd.Index([f"cell_{cell}" for cell in range(cells)], name="cell")
    counts = pd.DataFrame(random.poisson(programs[rich.astype(int)]), names).add_prefix("gene")
    columns = {"label": np.where(rich, "malignant", "normal"), "day": np.arange(cells) // 20 * 7}
    return counts.T, pd.DataFrame(columns, names)


def write_study(folder):
    folder.mkdir(parents=True, exist_ok=True)
    counts, cells = study()
    counts.to_csv(folder / "expression.csv.gz")
    cells.to_csv(folder / "cells.csv")
    return folder


def logged(counts):
    return np.log2(1 + 1e4 * counts / counts.sum()).T.astype("float32")
