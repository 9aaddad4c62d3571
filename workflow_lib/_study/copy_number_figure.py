"""The heatmap of cells along the genome."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from workflow_lib._write import style
from workflow_lib._write.figure import saved_figure

_LIMIT = 1.2  # log2
_ROLES = {"diploid": "negative", "aneuploid": "positive", "uncertain": "none"}


def heatmap(ax: Axes, table: pd.DataFrame) -> None:
    bins = table.filter(regex="^chr.*:")
    cells, width = bins.shape
    look = {
        "cmap": "RdBu_r",
        "vmin": -_LIMIT,
        "vmax": _LIMIT,
        "aspect": "auto",
        "interpolation": "none",
    }
    image = ax.imshow(bins.to_numpy(float), extent=(0, width, cells, 0), **look)  # type: ignore[arg-type]
    _mark_chromosomes(ax, bins.columns)
    _mark_groups(ax, table)
    ax.spines[:].set_visible(True)
    label = f"log2 ratio to {table['baseline'].iloc[0]}"
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.4, aspect=18, pad=0.02, extend="both")


def draw_heatmap(paths: Sequence[str | Path], title: str, table: pd.DataFrame) -> None:
    marks = table.reindex(columns=["simulated"], fill_value=False)
    with saved_figure(paths, [marks]) as figure:
        figure.set_size_inches(style.PAGE_WIDTH, 4.6 if table["sample"].nunique() < 10 else 8)
        ax = figure.subplots()
        ax.set_title(style.short(title, 80))
        heatmap(ax, table)


def _mark_chromosomes(ax: Axes, bins: pd.Index) -> None:
    runs = _runs(pd.DataFrame({"name": [name[3:].rpartition(":")[0] for name in bins]}))
    ax.vlines(runs["start"][1:], *ax.get_ylim(), color=style.INK, linewidth=0.4)
    # A narrow chromosome's name drops a line, to clear its neighbours'.
    is_low = ~runs.index.isin(_spaced(runs, len(bins) / 36).index)
    names = [
        "\n" * low + style.short(name, 6)
        for name, low in zip(runs["name"], is_low.tolist(), strict=True)
    ]
    ax.set_xticks(runs["middle"], names, parse_math=False)
    ax.tick_params(length=0)
    ax.set_xlabel("Chromosome")


def _mark_groups(ax: Axes, table: pd.DataFrame) -> None:
    """A strip of the calls and one of the clusters on the left, and names beside them."""
    groups = table[["cnv_call", "sample", "cluster"]].fillna("").astype(str)
    calls, samples, clusters = (_runs(groups.iloc[:, :depth]) for depth in (1, 2, 3))
    shades = np.repeat(0.55 + 0.3 * (clusters.index % 2), clusters["size"])
    colours = [
        [to_rgb(style.role_colour(_ROLES[call])), (shade,) * 3]
        for call, shade in zip(groups["cnv_call"], shades, strict=True)
    ]
    cells, width = len(table), ax.get_xlim()[1]
    left = -0.03 * width
    ax.imshow(colours, extent=(left, 0, cells, 0), aspect="auto", interpolation="none")
    ax.set_xlim(left, width)
    ax.hlines(calls["start"][1:], left, width, color=style.INK, linewidth=1)
    ax.hlines(samples["start"][1:], 0, width, color=style.INK, linewidth=0.5)
    cells_a_point = cells / (ax.bbox.height / ax.figure.dpi * 72)
    if groups["sample"].nunique() == 1:
        named = _spaced(calls, 8 * cells_a_point)
        ax.set_yticks(named["middle"], named["cnv_call"])
    else:
        named = _spaced(samples, 5 * cells_a_point)
        names = [f"{style.short(row.sample, 16)}, {row.cnv_call}" for row in named.itertuples()]
        ax.set_yticks(named["middle"], names, fontsize=5, parse_math=False)
    ax.set_ylabel(f"{cells:,} cells, by call and cluster")


def _runs(keys: pd.DataFrame) -> pd.DataFrame:
    """The stretches of equal rows."""
    starts = np.flatnonzero((keys != keys.shift()).any(axis=1))
    sizes = np.diff(starts, append=len(keys))
    runs = keys.iloc[starts].reset_index(drop=True)
    return runs.assign(start=starts, size=sizes, middle=starts + sizes / 2)


def _spaced(runs: pd.DataFrame, room: float) -> pd.DataFrame:
    """Those that have room for a label, the largest first."""
    kept: list[int] = []
    for at in runs.sort_values("size", ascending=False, kind="stable").index:
        if (np.abs(runs["middle"][kept] - runs["middle"][at]) >= room).all():
            kept.append(at)
    return runs.loc[sorted(kept)]
