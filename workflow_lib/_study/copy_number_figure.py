"""The heatmap of cells along the genome."""

from typing import Any

import numpy as np
import pandas as pd
import scipy
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from workflow_lib._write import style

_LIMIT = 1.2  # log2
_PIXELS: dict[str, Any] = {"aspect": "auto", "interpolation": "none"}
_MOST_MOVED = 30  # With more groups, the small ones get no label.
_ROLES = {"diploid": "negative", "aneuploid": "positive", "uncertain": "none"}


def heatmap(ax: Axes, table: pd.DataFrame) -> None:
    bins = table.filter(regex="^chr.*:")
    cells, width = bins.shape
    values, extent = bins.to_numpy(float), (0, width, cells, 0)
    image = ax.imshow(values, "RdBu_r", vmin=-_LIMIT, vmax=_LIMIT, extent=extent, **_PIXELS)
    _mark_chromosomes(ax, bins.columns)
    _mark_groups(ax, table)
    ax.spines[:].set_visible(True)
    label = f"log2 ratio to {table['baseline'].iloc[0]}"
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.4, aspect=18, pad=0.02, extend="both")


def draw_heatmap(figure: Figure, title: str, table: pd.DataFrame) -> None:
    figure.set_size_inches(style.PAGE_WIDTH, 4.6 if table["sample"].nunique() < 10 else 8)
    heatmap(figure.add_subplot(title=style.short(title, 80)), table)


def _mark_chromosomes(ax: Axes, bins: pd.Index) -> None:
    runs = _runs(pd.DataFrame({"name": [name[3:].rpartition(":")[0] for name in bins]}))
    ax.vlines(runs["start"][1:], *ax.get_ylim(), color=style.INK, linewidth=0.4)
    # A narrow chromosome's name goes on a second line, so that it overlaps no other.
    is_low = ~runs.index.isin(_spaced(runs, len(bins) / 36).index)
    names = [
        "\n" * low + style.short(name, 6)
        for name, low in zip(runs["name"], is_low.tolist(), strict=True)
    ]
    ax.set_xticks(runs["middle"], names, parse_math=False)
    ax.tick_params(length=0)
    ax.set_xlabel("Chromosome")


def _mark_groups(ax: Axes, table: pd.DataFrame) -> None:
    """On the left go the clones' tree, a strip of the calls, and one of clones or clusters."""
    # A table that an earlier release wrote has no clones.
    groups = table.reindex(columns=["cnv_call", "sample", "cnv_clone", "cluster"])
    groups = groups.astype(object).map(lambda value: "" if pd.isna(value) else str(value))
    calls, clones, clusters = (_runs(groups.iloc[:, :depth]) for depth in (1, 3, 4))
    shades = np.repeat(0.55 + 0.3 * (clusters.index % 2), clusters["size"])
    names = sorted(set(groups["cnv_clone"]) - {""})
    palette = {name: style.category_style(at)["color"] for at, name in enumerate(names)}
    colours = [
        [to_rgb(style.role_colour(_ROLES[call])), to_rgb(palette.get(clone, (shade,) * 3))]
        for call, clone, shade in zip(groups["cnv_call"], groups["cnv_clone"], shades, strict=True)
    ]
    cells, width = len(table), ax.get_xlim()[1]
    left = -0.03 * width
    ax.imshow(colours, extent=(left, 0, cells, 0), **_PIXELS)
    ax.hlines(calls["start"][1:], left, width, color=style.INK, linewidth=1)
    ax.hlines(clones["start"][1:], 0, width, color=style.INK, linewidth=0.5)
    if names and (highest := table["clone_distance"].max()) > 0:
        clones["x"] = left * (1 + 2 * table["clone_distance"].to_numpy()[clones["start"]] / highest)
        for _, own in clones[clones["cnv_clone"] != ""].groupby("sample"):
            _draw_branch(ax, own, left, left * 3.2)
        left *= 3.2
    ax.set_xlim(left, width)
    is_study = groups["sample"].nunique() > 1
    size = 5 if is_study else 6.5
    room = 1.2 * size * cells / (ax.bbox.height / ax.figure.dpi * 72)
    named = _spaced(clones, room) if len(clones) > _MOST_MOVED else clones
    # Labels that would overlap are moved apart by as little as possible.
    steps = room * np.arange(len(named))
    rising = scipy.optimize.isotonic_regression(named["middle"] - steps).x
    rows = rising.clip(0, cells - steps[-1]) + steps
    words = {"aneuploid": "no clone"} if names else {}
    labels = [
        f"clone {style.short(row.cnv_clone, 24)}"
        if row.cnv_clone
        else f"{style.short(row.sample, 16)}, " * is_study + words.get(row.cnv_call, row.cnv_call)
        for row in named.itertuples()
    ]
    ax.set_yticks(rows, labels, fontsize=size, parse_math=False)
    ax.set_ylabel(f"{cells:,} cells, by call and {'clone' if names else 'cluster'}")


def _draw_branch(ax: Axes, clones: pd.DataFrame, tip: float, root: float) -> float:
    """Draw the tree of these clones, and return its row. Each joins the one above at its `x`."""
    fork, middle = tip, clones["middle"].iloc[0]
    if len(clones) > 1:
        at = 1 + int(np.argmin(clones["x"].iloc[1:]))
        fork = clones["x"].iloc[at]
        ends = [_draw_branch(ax, part, tip, fork) for part in (clones[:at], clones[at:])]
        ax.vlines(fork, ends[0], ends[1], color=style.INK, linewidth=0.6)
        middle = np.mean(ends)
    ax.hlines(middle, root, fork, color=style.INK, linewidth=0.6)
    return middle


def _runs(keys: pd.DataFrame) -> pd.DataFrame:
    """The stretches of equal rows."""
    starts = np.flatnonzero((keys != keys.shift()).any(axis=1))
    sizes = np.diff(starts, append=len(keys))
    runs = keys.iloc[starts].reset_index(drop=True)
    return runs.assign(start=starts, size=sizes, middle=starts + sizes / 2)


def _spaced(runs: pd.DataFrame, room: float) -> pd.DataFrame:
    """The runs that have room for a label. Larger ones take precedence."""
    kept: list[int] = []
    for at in runs.sort_values("size", ascending=False, kind="stable").index:
        if (np.abs(runs["middle"][kept] - runs["middle"][at]) >= room).all():
            kept.append(at)
    return runs.loc[sorted(kept)]
