"""Draw a dataset's figures from the tables in its folder."""

import textwrap
from collections.abc import Callable
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow_lib._read.records import read_table
from workflow_lib._study.copy_number_figure import draw_heatmap
from workflow_lib._study.trend_figure import draw_populations, draw_trend
from workflow_lib._write import style
from workflow_lib._write.style import draw_titled, saved_figure

_COLOURINGS = {
    "scentropy": "scEntropy",
    "cnv_call": "Call",
    "cnv_clone": "Clone",
    "class": "Class",
    "sample": "Sample",
    "cell_type": "Cell type",
}
_MOST_CATEGORIES, _MOST_SECTIONS = 40, 6
_NO_CATEGORY = "#D5D5D5"
_GENES_DRAWN = 12  # at each end
_MORE_TABLES = {"entropy": ["depth", "samples"], "markers": ["entropy_genes"]}


def draw_picture(folder: Path, name: str, title: str) -> None:
    """Draw NAME.png and NAME.pdf from NAME.tsv. A table without rows to compare has none."""
    paths = [folder / f"{name}.{ending}" for ending in ("png", "pdf")]
    tables = [read_table(folder / f"{each}.tsv") for each in (name, *_MORE_TABLES.get(name, []))]
    if name in ("samples", "embedding", "by_population") and len(tables[0]) < 2:
        for path in paths:
            path.unlink(missing_ok=True)
    else:
        with saved_figure(paths, tables) as figure:
            _DRAW[name](figure, title, *tables)


def _draw_scores(
    figure: Figure, title: str, scores: pd.DataFrame, depth: pd.DataFrame, samples: pd.DataFrame
) -> None:
    figure.set_size_inches(style.PAGE_WIDTH, 3.0)
    left, right = figure.subplots(1, 2)
    marks = {"title": title, "has_calls": "verdict" in samples}
    draw_titled(left, distribution, scores.assign(**marks))
    draw_titled(right, _against_depth, depth.assign(**marks))


def _against_depth(ax: Axes, table: pd.DataFrame) -> None:
    for name, rows in table.sort_values("score").groupby("class", sort=False):
        look = style.cloud(len(table)) | {"color": style.role_colour(name, rows["has_calls"].any())}
        ax.scatter(rows["detected_genes"], rows["score"], label=f"{name} class", **look)
    ax.set(xlabel="Detected genes", ylabel=textwrap.fill(table["axis"].iloc[0], 28))
    style.legend(ax, below=True, columns=3)


def _draw_samples(figure: Figure, title: str, table: pd.DataFrame) -> None:
    y = np.arange(len(table))
    shares = [name.removeprefix("share_") for name in table if name.startswith("share_")]
    shares = ["aneuploid", "uncertain", "diploid"] if "aneuploid" in shares else shares[::-1]
    figure.set_size_inches(style.PAGE_WIDTH, 1.3 + 0.14 * len(table))
    share, entropy, depth = figure.subplots(1, 3, sharey=True)
    left = np.zeros(len(table))
    for name in shares:
        percent = 100 * pd.to_numeric(table[f"share_{name}"]).fillna(0)
        share.barh(y, percent, left=left, color=style.role_colour(name), alpha=0.8, label=name)
        left += percent
    share.set(xlabel="Cells (%)", xlim=(0, 100), ylim=(len(table) - 0.5, -0.5))
    share.set_yticks(y, [style.short(name, 24) for name in table["sample"]])
    style.legend(share, below=True, columns=3)
    interval = table["scentropy_median_low"], table["scentropy_median_high"]
    entropy.hlines(y, *interval, color=style.INK, linewidth=0.9)
    entropy.plot(table["scentropy_median"], y, "o", color=style.INK, markersize=2.8)
    entropy.set(xlabel="Median scEntropy", title=style.short(title, 44))
    depth.barh(y, table["median_detected_genes"], color=style.GREY)
    depth.set(xlabel="Median detected genes")


def _draw_embedding(figure: Figure, title: str, table: pd.DataFrame) -> None:
    if table.empty:
        return style.message(figure.subplots(), "There are too few cells or genes for a map.")
    # The cells are drawn in a fixed random order, so that no group covers another.
    table = table.sample(frac=1, random_state=0)
    names = [name for name in _COLOURINGS if name in table and (table[name] != "").any()]
    names = [name for name in names if name != "class" or "cnv_call" not in names]
    is_tissue = "spatial" in table["axis"].iloc[0].casefold()
    panels = [(table, name, _COLOURINGS[name], is_tissue) for name in names]
    if "spatial_x" in table:
        tissue = table.assign(x=table["spatial_x"], y=table["spatial_y"])
        best = next(name for name in ("cnv_clone", "cnv_call", "class") if name in names)
        sections = list(tissue.groupby(tissue.get("sample", lambda _: "the tissue")))
        for sample, cells in sections[:_MOST_SECTIONS]:
            panels.append((cells, best, f"{_COLOURINGS[best]}, in {style.short(sample)}", True))
    rows = (len(panels) + 1) // 2
    figure.set_size_inches(style.PAGE_WIDTH * 1.15, 0.3 + 2.7 * rows)
    for at, (cells, name, heading, is_tissue) in enumerate(panels):
        ax = figure.add_subplot(rows, 2, at + 1, title=heading, xticks=[], yticks=[])
        if name == "scentropy":
            points = ax.scatter(cells["x"], cells["y"], c=cells[name], **style.cloud(len(cells)))
            figure.colorbar(points, cax=ax.inset_axes((1.03, 0.15, 0.035, 0.7)))
        else:
            _by_category(ax, cells, table[name])
        if is_tissue:  # As in the tissue's image, y runs downwards.
            ax.set_aspect("equal", "datalim")
            ax.invert_yaxis()
    _footer(figure, f"{style.short(title, 60)}: {table['axis'].iloc[0]}", table)


def _draw_genes(figure: Figure, title: str, markers: pd.DataFrame, followers: pd.DataFrame) -> None:
    if markers["comparison"].nunique() > 1:  # The calls take the place of the classes.
        markers = markers[markers["comparison"] != "high against low"]
    panels = [
        (f"Markers: {name}", rows, "z", "Wilcoxon z")
        for name, rows in markers.groupby("comparison", sort=False)
    ]
    panels.append(
        ("Genes that follow entropy", followers, "partial_correlation", "Correlation, given depth")
    )
    figure.set_size_inches(max(style.PAGE_WIDTH * len(panels) / 3, 3.6), 3.9)
    axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for ax, (heading, rows, value, axis) in zip(axes, panels, strict=True):
        up, down = rows[rows[value] > 0], rows[rows[value] < 0]
        rows = pd.concat([up.head(_GENES_DRAWN), down.tail(_GENES_DRAWN)])
        colours = [style.role_colour("high" if each > 0 else "low") for each in rows[value]]
        ax.barh(-np.arange(len(rows)), rows[value], color=colours, alpha=0.8)
        ax.set_yticks(-np.arange(len(rows)), [style.short(gene, 18) for gene in rows["gene"]])
        ax.set(title=heading, xlabel=axis)
    _footer(figure, style.short(title, 60), followers)


def _by_category(ax: Axes, cells: pd.DataFrame, every: pd.Series) -> None:
    """Draw ``cells`` in colours that are chosen for ``every`` cell, so that the panels agree."""
    blank = "no clone" if every.name == "cnv_clone" else "unknown"
    values = every.astype(str).replace("", blank)
    common = values.value_counts().sort_index().nlargest(_MOST_CATEGORIES).index
    values = values.where(values.isin(common), "other")
    names = sorted(set(values) - {blank})
    palette = [style.category_style(index)["color"] for index in range(len(names))]
    if every.name in ("class", "cnv_call"):
        palette = [style.role_colour(name) for name in names]
    elif len(names) > 10:
        palette = [colormaps[each](index) for each in ("tab20", "tab20b") for index in range(20)]
    colour_of = dict(zip(names, cycle(palette))) | {blank: _NO_CATEGORY}
    values = values[cells.index]
    colours = [colour_of[each] for each in values]
    ax.scatter(cells["x"], cells["y"], c=colours, **style.cloud(len(cells)))
    for each in sorted(set(values), key=list(colour_of).index):
        label = style.entry(style.short(each, 22))
        ax.scatter([], [], color=colour_of[each], linewidths=0, label=label)
    style.legend(ax, columns=1 + (values.nunique() - 1) // 16)


def _footer(figure: Figure, text: str, table: pd.DataFrame) -> None:
    note = table["note"].iloc[0] if len(table) else ""
    figure.supxlabel(f"{text} ({note})" if note else text, fontsize=7)


_DRAW: dict[str, Callable[..., None]] = {
    "entropy": _draw_scores,
    "samples": _draw_samples,
    "cnv_heatmap": draw_heatmap,
    "embedding": _draw_embedding,
    "umap": _draw_embedding,
    "markers": _draw_genes,
    "by_group": draw_trend,
    "by_population": draw_populations,
}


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
        colour = style.role_colour(first["role"], first.get("has_calls", False))
        look = {"color": colour, "label": style.entry(series)}
        if element == "bar":
            edges = [*(rows["x"] - rows["width"] / 2), rows["x"].iloc[-1] + first["width"] / 2]
            ax.stairs(rows["density"], edges, fill=True, alpha=0.45, **look)
        else:
            ax.plot(rows["x"], rows["density"], **look)
    ax.set(xlabel=table["axis"].iloc[0], ylabel="Density")
    ax.locator_params(nbins=5)
    if with_legend:
        style.legend(ax, below=True, columns=3)
