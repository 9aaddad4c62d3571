"""Panels of entropy along an ordered column."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._write import style

_CHARACTERS_THAT_FIT_LEVEL = 30
_SLANTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}


def trend(ax: Axes, table: pd.DataFrame) -> None:
    """Medians with their intervals, over the quartiles, with each group's size on top."""
    series = list(table.groupby("split", sort=False))
    ax.use_sticky_edges = False
    width = 0.6 / len(series)
    positions = table["position"].max() + 1
    for index, (split, rows) in enumerate(series):
        x = rows["position"] + (index - (len(series) - 1) / 2) * width
        look = style.category_style(index) if split else {"color": style.INK, "marker": "o"}
        by_stage = [style.ordered_style(each, positions)["color"] for each in rows["position"]]
        ax.bar(
            x,
            rows["upper_quartile"] - rows["lower_quartile"],
            width * 0.9,
            rows["lower_quartile"],
            color=look["color"] if split else by_stage,
            alpha=0.3 if split else 0.6,
        )
        ax.vlines(x, rows["median_low"], rows["median_high"], color=look["color"], linewidth=0.9)
        label = style.entry(split) if split else None
        ax.plot(x, rows["median"], markersize=2.8, linewidth=0.7, label=label, **look)
        _sizes(ax, rows, len(series) - 1 - index, look["color"])
    groups = table.drop_duplicates("position")
    names = [style.short(name, 20) for name in groups["group"]]
    crowded = max(map(len, names)) * len(names) > _CHARACTERS_THAT_FIT_LEVEL
    slant = _SLANTED if crowded else {}
    ax.set_xticks(groups["position"], names, parse_math=False, **slant)
    ax.set_xlim(-0.6, positions - 0.4)
    ax.set_xlabel(style.short(table["group_axis"].iloc[0], 50), parse_math=False)
    ax.set_ylabel(table["axis"].iloc[0])
    ax.set_title(ax.get_title(), pad=4 + 7.5 * len(series))
    style.legend(ax, below=not crowded, columns=1 if crowded else 3)


def stemness(ax: Axes, table: pd.DataFrame) -> None:
    for group, rows in table.groupby("group", sort=False):
        look = style.ordered_style(rows["position"].iloc[0], rows["positions"].iloc[0])
        look |= style.cloud(len(table) // 2)
        ax.scatter(rows["scentropy"], rows["stemness"], label=style.entry(group), **look)
    first = table.iloc[0]
    correlations = f"Pearson r = {first['pearson']:.2f}, Spearman ρ = {first['spearman']:.2f}"
    ax.set_title(f"{ax.get_title()}\n{correlations}")
    ax.set(xlabel=first["axis"], ylabel="OCLR stemness")
    style.legend(ax, columns=1 + table["group"].nunique() // 15)


def _sizes(ax: Axes, rows: pd.DataFrame, line: int, colour: str) -> None:
    place = {"xytext": (0, 2 + 7.5 * line), "textcoords": "offset points"}
    look: dict[str, Any] = {"fontsize": 5.5, "color": colour, "va": "bottom", **place}
    ax.annotate("n ", (0, 1), xycoords="axes fraction", ha="right", **look)
    for position, size in zip(rows["position"], rows["n"], strict=True):
        ax.annotate(
            str(size), (position, 1), xycoords=("data", "axes fraction"), ha="center", **look
        )
