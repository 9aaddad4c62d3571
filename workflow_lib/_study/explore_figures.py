"""Draw a map of the cells, and the genes that set them apart."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow_lib._write import style
from workflow_lib._write.figure import saved_figure

_COLOURINGS = {"cnv_call": "Call", "class": "Class", "sample": "Sample", "cell_type": "Cell type"}
_ROLES = {"aneuploid": "positive", "diploid": "negative"}
_MOST_CATEGORIES = 40
_GENES_DRAWN = 12  # at each end


def draw_embedding(paths: Sequence[str | Path], title: str, table: pd.DataFrame) -> None:
    colourings = [name for name in _COLOURINGS if name in table]
    rows = (len(colourings) + 2) // 2
    # In a fixed random order, so that no group covers another.
    table = table.sample(frac=1, random_state=0)
    with saved_figure(paths, [table]) as figure:
        figure.set_size_inches(style.PAGE_WIDTH * 1.15, 0.3 + 2.7 * rows)
        first, *others = (figure.add_subplot(rows, 2, at + 1) for at in range(len(colourings) + 1))
        points = first.scatter(
            table["x"], table["y"], c=table["scentropy"], **style.cloud(len(table))
        )
        figure.colorbar(points, cax=first.inset_axes((1.03, 0.15, 0.035, 0.7)))
        for ax, name in zip(others, colourings, strict=True):
            _by_category(ax, table, name)
        headings = ["scEntropy", *map(_COLOURINGS.get, colourings)]
        for ax, heading in zip([first, *others], headings, strict=True):
            ax.set(title=heading, xticks=[], yticks=[])
        _footer(figure, f"{style.short(title, 60)}: {table['axis'].iloc[0]}", table)


def draw_genes(
    paths: Sequence[str | Path], title: str, markers: pd.DataFrame, followers: pd.DataFrame
) -> None:
    panels = [
        (f"Markers: {name}", rows, "z", "Wilcoxon z")
        for name, rows in markers.groupby("comparison", sort=False)
    ]
    panels.append(
        ("Genes that follow entropy", followers, "partial_correlation", "Correlation, given depth")
    )
    with saved_figure(paths, [markers, followers]) as figure:
        figure.set_size_inches(max(style.PAGE_WIDTH * len(panels) / 3, 3.6), 3.9)
        axes = figure.subplots(1, len(panels), squeeze=False)[0]
        for ax, (heading, rows, value, axis) in zip(axes, panels, strict=True):
            ends = (
                rows[rows[value] > 0].head(_GENES_DRAWN),
                rows[rows[value] < 0].tail(_GENES_DRAWN),
            )
            rows = pd.concat(ends)
            colours = [style.role_colour("high" if each > 0 else "low") for each in rows[value]]
            ax.barh(-np.arange(len(rows)), rows[value], color=colours, alpha=0.8)
            ax.set_yticks(-np.arange(len(rows)), [style.short(gene, 18) for gene in rows["gene"]])
            ax.set(title=heading, xlabel=axis)
        _footer(figure, style.short(title, 60), followers)


def _by_category(ax: Axes, table: pd.DataFrame, name: str) -> None:
    values = table[name].astype(str).replace("", "unknown")
    common = values.value_counts().sort_index().nlargest(_MOST_CATEGORIES).index
    values = values.where(values.isin(common), "other")
    names = sorted(values.unique())
    if name in ("class", "cnv_call"):
        colours = [style.role_colour(_ROLES.get(each, each)) for each in names]
    else:
        colours = [_category_colour(index, len(names)) for index in range(len(names))]
    colour_of = dict(zip(names, colours, strict=True))
    ax.scatter(
        table["x"], table["y"], c=[colour_of[each] for each in values], **style.cloud(len(table))
    )
    for each, colour in colour_of.items():
        ax.scatter([], [], color=colour, linewidths=0, label=style.entry(style.short(each, 22)))
    style.legend(ax, columns=1 + (len(names) - 1) // 16)


def _category_colour(index: int, count: int) -> Any:
    if count <= 10:
        return style.category_style(index)["color"]
    return colormaps[("tab20", "tab20b")[index // 20 % 2]](index % 20)


def _footer(figure: Figure, text: str, table: pd.DataFrame) -> None:
    note = table["note"].iloc[0] if len(table) else ""
    figure.supxlabel(f"{text} ({note})" if note else text, fontsize=7)
