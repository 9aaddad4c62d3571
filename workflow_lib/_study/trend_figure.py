"""Entropy along an ordered column, under the groups' sequencing depth."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from workflow_lib._base.types import Floats
from workflow_lib._method.inference import plural
from workflow_lib._study.trend_comparison import LEVEL, other_causes
from workflow_lib._write import style
from workflow_lib._write.style import draw_titled

_CHARACTERS_THAT_FIT_LEVEL = 44
_SLANTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
_MOST_POPULATIONS = 8
_LINE: dict[str, Any] = {"markersize": 2.8, "linewidth": 0.7}
_ADJUSTED: dict[str, Any] = {"linestyle": "--", "markerfacecolor": "white", **_LINE}


def draw_trend(figure: Figure, title: str, table: pd.DataFrame) -> None:
    figure.set_size_inches(trend_size(table))
    draw_titled(figure.subplots(), trend, table.assign(title=title))


def draw_populations(figure: Figure, title: str, table: pd.DataFrame) -> None:
    """For the calls and for the cell types: their shares, and the entropy within each."""
    columns = list(table.groupby("population_column", sort=False))
    width = max(style.PAGE_WIDTH, 0.5 * table["group"].nunique())
    figure.set_size_inches(width, 3 * len(columns))
    figure.supxlabel(style.short(title, 60), fontsize=7)
    grid = figure.subplots(len(columns), 2, squeeze=False)
    for (left, right), (name, rows) in zip(grid, columns, strict=True):
        common = rows.groupby("population")["share"].mean().nlargest(_MOST_POPULATIONS).index
        rows = rows[rows["population"].isin(common)]
        _by_population(left, rows, "share", "unit_shares", "share_change_p")
        left.set(title=f"The mix of cells ({style.short(name)})", ylabel="Share of the cells")
        left.yaxis.set_major_formatter(PercentFormatter(1))
        style.legend(left, below=True, columns=3, room=_name_groups(left, rows))
        _by_population(right, rows, "median", "unit_medians", "change_p")
        right.set(title="Entropy within each population", ylabel=rows["axis"].iloc[0])
        _name_groups(right, rows)


def _by_population(ax: Axes, table: pd.DataFrame, value: str, of_units: str, p: str) -> None:
    series = list(table.groupby(["population", "split"], sort=False))
    width = 0.5 / len(series)
    for index, ((population, split), rows) in enumerate(series):
        x = rows["position"] + (index - (len(series) - 1) / 2) * width
        look = style.series_style("" if split else population, index)
        label = style.entry(f"{population}, {split}" if split else population)
        ax.plot(x, rows[value], label=label, **look)
        tops = np.fmax(rows[value], _units(ax, x, rows[of_units], width, look["color"]))
        _stars(ax, x, tops, np.where(rows[p] < LEVEL, "*", ""))
    ax.margins(0.15, 0.1)


def trend_size(table: pd.DataFrame) -> tuple[float, float]:
    return max(4.6, 0.3 * table["group"].nunique()), 3.7 + 0.1 * table["split"].nunique()


def trend(ax: Axes, table: pd.DataFrame) -> None:
    """Draw the entropies, and the detected genes in the top quarter of `ax`."""
    above = _split_off(ax)
    series = list(table.groupby("split", sort=False))
    width = 0.6 / len(series)
    positions = table["position"].max() + 1
    for index, (split, rows) in enumerate(series):
        x = rows["position"] + (index - (len(series) - 1) / 2) * width
        look = style.series_style(split, index) if split else {"color": style.INK, "marker": "o"}
        by_stage = [style.ordered_style(each, positions)["color"] for each in rows["position"]]
        colour = look["color"] if split else by_stage
        for axes, prefix in [(ax, ""), (above, "detected_")]:
            lower, upper = rows[f"{prefix}lower_quartile"], rows[f"{prefix}upper_quartile"]
            axes.bar(x, upper - lower, width * 0.9, lower, color=colour, alpha=0.3)
        tops = rows["median_high"]
        if rows["unit"].iloc[0] == "cell":
            ax.vlines(x, rows["median_low"], tops, color=look["color"], linewidth=0.9)
        else:
            tops = _units(ax, x, rows["unit_medians"], width, look["color"])
        tops = np.fmax.reduce([tops, rows["upper_quartile"], rows["adjusted_median"]])
        _stars(ax, x, tops, _marks(rows))
        ax.plot(x, rows["adjusted_median"], markeredgewidth=0.6, **_ADJUSTED, **look)
        ax.plot(x, rows["median"], label=style.entry(split or "cells' median"), **_LINE, **look)
        above.plot(x, rows["detected_genes"], **_LINE, **look)
        _sizes(ax, rows, len(series) - 1 - index, look["color"])
    room = _name_groups(ax, table)
    above.set(xlim=(-0.6, positions - 0.4), ylabel="Detected\ngenes")
    above.locator_params(axis="y", nbins=3)
    ax.margins(y=0.08)
    ax.set_ylabel(table["axis"].iloc[0])
    above.set_title(f"{ax.get_title()}\n{_verdict(table)}".strip())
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


def _units(ax: Axes, x: pd.Series, stored: pd.Series, width: float, colour: str) -> Floats:
    """Draw a dot for each unit, joined to the same unit in the next group. Returns the highest."""
    values = pd.DataFrame([json.loads(text or "{}") for text in stored.fillna("")], dtype=float)
    present = values.notna().to_numpy()
    offsets = present.cumsum(axis=1) / (present.sum(axis=1, keepdims=True) + 1) - 0.5
    places, heights = x.to_numpy()[:, None] + 0.9 * width * offsets, values.to_numpy()
    paired = present.sum(axis=0) > 1
    ax.plot(places[:, paired], heights[:, paired], color=colour, alpha=0.35, linewidth=0.4)
    ax.scatter(places, heights, 5, colour, alpha=0.6, linewidths=0)
    return values.max(axis=1).to_numpy()


def _marks(rows: pd.DataFrame) -> pd.Series:
    """A star for each clear change, bracketed if depth or mix may explain it; ? if untested."""
    marks = other_causes(rows).map({"": "*"}).fillna("(*)").where(rows["change_p"] < LEVEL, "")
    return marks.mask(rows["change_p"].isna() & (rows["group"] != rows["change_from"]), "?")


def _stars(ax: Axes, x: pd.Series, tops: Iterable[float], marks: Iterable[str]) -> None:
    for place, top, mark in zip(x, tops, marks, strict=True):
        if mark:
            ax.annotate(mark, (place, top), (0, 2), textcoords="offset points", ha="center")


def _key(table: pd.DataFrame) -> str:
    unit = table["unit"].iloc[0]
    dots = "" if unit == "cell" else f"   Dots: each {style.short(unit, 16)}"
    untested = "   ?: too few to test" if (_marks(table) == "?").any() else ""
    return f"Dashed: at equal depth{dots}{untested}"


def _name_groups(ax: Axes, table: pd.DataFrame) -> float:
    """Label the x axis. Returns the extra height, in points, that slanted names need."""
    groups = table.drop_duplicates("position")
    names = [style.short(name, 20) for name in groups["group"]]
    longest = max(map(len, names))
    crowded = longest * len(names) > _CHARACTERS_THAT_FIT_LEVEL
    ax.set_xticks(groups["position"], names, parse_math=False, **(_SLANTED if crowded else {}))
    ax.set_xlabel(style.short(table["group_axis"].iloc[0], 50), parse_math=False)
    return 0.38 * longest * float(ax.get_xticklabels()[0].get_fontsize()) if crowded else 0


def _verdict(table: pd.DataFrame) -> str:
    marks, first = _marks(table), f"“{style.short(table['group'].iloc[0], 12)}”"
    if (marks == "*").any():
        doubtful = "; (*) may be due to depth or mix" if (marks == "(*)").any() else ""
        return f"* Differs clearly from {first}{doubtful}"
    if (marks == "(*)").any():
        cause = "the mix of cells" if "the mix of cells" in set(other_causes(table)) else "depth"
        return f"(*) Differs from {first}, but {cause} may explain it"
    if table["change_p"].notna().any():
        return f"No clear change from {first}"
    return f"Too few {plural(table['unit'].iloc[0])} to tell" if table["position"].any() else ""


def _sizes(ax: Axes, rows: pd.DataFrame, line: int, colour: str) -> None:
    place = {"xytext": (0, 2 + 7.5 * line), "textcoords": "offset points"}
    look: dict[str, Any] = {"fontsize": 5.5, "color": colour, "va": "bottom", **place}
    ax.annotate("n ", (0, 1), xycoords="axes fraction", ha="right", **look)
    for position, count in zip(rows["position"], rows["n"], strict=True):
        ax.annotate(count, (position, 1), xycoords=("data", "axes fraction"), ha="center", **look)
