"""Entropy along an ordered column, under the groups' sequencing depth."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._write import style
from workflow_lib._write.figure import draw_titled, saved_figure

_CHARACTERS_THAT_FIT_LEVEL = 44
_SLANTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
_MARKS = {"yes": "*", "no": "(*)", "n/a": ""}
_LINE: dict[str, Any] = {"markersize": 2.8, "linewidth": 0.7}
_ADJUSTED: dict[str, Any] = {"linestyle": "--", "markerfacecolor": "white", **_LINE}


def draw_trend(paths: Sequence[str | Path], title: str, table: pd.DataFrame) -> None:
    with saved_figure(paths, [table]) as figure:
        figure.set_size_inches(trend_size(table))
        draw_titled(figure.subplots(), trend, table.assign(title=title))


def trend_size(table: pd.DataFrame) -> tuple[float, float]:
    return max(4.6, 0.3 * table["group"].nunique()), 3.7 + 0.1 * table["split"].nunique()


def trend(ax: Axes, table: pd.DataFrame) -> None:
    """Gives the top quarter of `ax` to the detected genes."""
    above = _split_off(ax)
    series = list(table.groupby("split", sort=False))
    width = 0.6 / len(series)
    positions = table["position"].max() + 1
    for index, (split, rows) in enumerate(series):
        x = rows["position"] + (index - (len(series) - 1) / 2) * width
        look = style.category_style(index) if split else {"color": style.INK, "marker": "o"}
        by_stage = [style.ordered_style(each, positions)["color"] for each in rows["position"]]
        colour, alpha = (look["color"], 0.3) if split else (by_stage, 0.5)
        for axes, prefix in [(ax, ""), (above, "detected_")]:
            lower, upper = rows[f"{prefix}lower_quartile"], rows[f"{prefix}upper_quartile"]
            axes.bar(x, upper - lower, width * 0.9, lower, color=colour, alpha=alpha)
        _spread(ax, x, rows, width, look["color"])
        ax.plot(x, rows["adjusted_median"], markeredgewidth=0.6, **_ADJUSTED, **look)
        ax.plot(x, rows["median"], label=style.entry(split or "cells' median"), **_LINE, **look)
        above.plot(x, rows["detected_genes"], **_LINE, **look)
        _sizes(ax, rows, len(series) - 1 - index, look["color"])
    room = _name_groups(ax, table)
    above.set(xlim=(-0.6, positions - 0.4), ylabel="Detected\ngenes")
    above.locator_params(axis="y", nbins=3)
    ax.set_ylabel(table["axis"].iloc[0])
    above.set_title(f"{ax.get_title()}\n{_depth_verdict(table)}".strip())
    ax.set_title("")
    style.legend(ax, below=True, columns=4, room=room, title=_key(table))


def _split_off(ax: Axes) -> Axes:
    figure, place = ax.get_figure(root=False), ax.get_subplotspec()
    assert figure is not None
    if place is None:
        above = ax.inset_axes((0, 1.1, 1, 0.3), sharex=ax)
    else:
        grid = place.subgridspec(2, 1, height_ratios=[1, 3], hspace=0.05)
        ax.set_subplotspec(grid[1])
        above = figure.add_subplot(grid[0], sharex=ax)
    above.tick_params(labelbottom=False)
    ax.use_sticky_edges = above.use_sticky_edges = False
    return above


def _spread(ax: Axes, x: pd.Series, rows: pd.DataFrame, width: float, colour: str) -> None:
    """A dot a unit where there are units, and else the median's interval over cells."""
    if rows["unit"].iloc[0] == "cell":
        ax.vlines(x, rows["median_low"], rows["median_high"], color=colour, linewidth=0.9)
        return
    medians = [list(json.loads(text).values()) for text in rows["unit_medians"]]
    places = [
        centre + width * np.linspace(-0.45, 0.45, len(values) + 2)[1:-1]
        for centre, values in zip(x, medians, strict=True)
    ]
    ax.scatter(np.concatenate(places), np.concatenate(medians), 5, colour, alpha=0.6, linewidths=0)


def _key(table: pd.DataFrame) -> str:
    unit = table["unit"].iloc[0]
    dots = "" if unit == "cell" else f"   Dots: each {style.short(unit, 16)}"
    return f"Dashed: at equal depth{dots}"


def _name_groups(ax: Axes, table: pd.DataFrame) -> float:
    """Returns the room, in points, that slanted names take beyond level ones."""
    groups = table.drop_duplicates("position")
    names = [style.short(name, 20) for name in groups["group"]]
    longest = max(map(len, names))
    crowded = longest * len(names) > _CHARACTERS_THAT_FIT_LEVEL
    ax.set_xticks(groups["position"], names, parse_math=False, **(_SLANTED if crowded else {}))
    ax.set_xlabel(style.short(table["group_axis"].iloc[0], 50), parse_math=False)
    return 0.38 * longest * float(ax.get_xticklabels()[0].get_fontsize()) if crowded else 0


def _depth_verdict(table: pd.DataFrame) -> str:
    verdicts = table["change_survives_depth"]
    clear, surviving = (verdicts != "n/a").sum(), (verdicts == "yes").sum()
    first = style.short(table["group"].iloc[0], 12)
    if clear:
        return f"Changes from {first} that survive depth: {surviving} of {clear}"
    return f"No change from {first} beyond noise" if table["change_p"].notna().any() else ""


def _sizes(ax: Axes, rows: pd.DataFrame, line: int, colour: str) -> None:
    place = {"xytext": (0, 2 + 7.5 * line), "textcoords": "offset points"}
    look: dict[str, Any] = {"fontsize": 5.5, "color": colour, "va": "bottom", **place}
    ax.annotate("n ", (0, 1), xycoords="axes fraction", ha="right", **look)
    for row in rows.itertuples():
        text = f"{row.n}{_MARKS[row.change_survives_depth]}"
        ax.annotate(
            text, (row.position, 1), xycoords=("data", "axes fraction"), ha="center", **look
        )
