"""Panels of how a score is distributed."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._write import style
from workflow_lib._write.figure import draw_titled, saved_figure


def distribution(ax: Axes, table: pd.DataFrame, with_legend: bool = True) -> None:
    """A histogram by label, the mixture's components, and the class boundaries."""
    for (element, series), rows in table.groupby(["element", "series"], sort=False):
        first = rows.iloc[0]
        if element == "note":
            style.message(ax, series)
            return
        if element == "boundary":
            for index, x in enumerate(rows["x"]):
                ax.axvline(x, label=None if index else series, **style.THRESHOLD)
            continue
        look = {"color": style.role_colour(first["role"]), "label": style.entry(series)}
        if element == "bar":
            edges = [*(rows["x"] - rows["width"] / 2), rows["x"].iloc[-1] + first["width"] / 2]
            ax.stairs(rows["density"], edges, fill=True, alpha=0.45, **look)
        else:
            ax.plot(rows["x"], rows["density"], **look)
    ax.set(xlabel=table["axis"].iloc[0], ylabel="Density")
    ax.locator_params(nbins=5)
    if with_legend:
        style.legend(ax, below=True, columns=3)


def against_depth(ax: Axes, table: pd.DataFrame) -> None:
    for name, rows in table.sort_values("score").groupby("class", sort=False):
        look = {"color": style.role_colour(name), **style.cloud(len(table))}
        ax.scatter(rows["detected_genes"], rows["score"], label=f"{name} class", **look)
    ax.set(xlabel="Detected genes", ylabel=style.wrapped(table["axis"].iloc[0], 28))
    style.legend(ax, below=True, columns=3)


def draw_dataset(
    paths: Sequence[str | Path], title: str, scores: pd.DataFrame, depth: pd.DataFrame
) -> None:
    with saved_figure(paths, [scores]) as figure:
        figure.set_size_inches(style.PAGE_WIDTH, 3.0)
        left, right = figure.subplots(1, 2)
        draw_titled(left, distribution, scores.assign(title=title))
        draw_titled(right, against_depth, depth.assign(title=title))
