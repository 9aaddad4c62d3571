"""What the panels' drawings share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._write import style
from workflow_lib._write.figure import Draw

PAPER_AUC_LINE = 0.9


@dataclass(frozen=True)
class Drawing:
    """One panel for the whole table, whose figure is `size` inches."""

    draw: Draw
    size: Callable[[pd.DataFrame], tuple[float, float]] = lambda _: (4.2, 3.1)


@dataclass(frozen=True)
class Facets:
    """A panel for each dataset and heading."""

    draw: Draw
    prepare: Callable[[pd.DataFrame], pd.DataFrame] = lambda table: table
    wide: bool = False

    def parts(self, table: pd.DataFrame) -> list[pd.DataFrame]:
        keys = [name for name in ("dataset", "heading") if name in table]
        return [rows for _, rows in self.prepare(table).groupby(keys, sort=False)]


def size_for_bars(table: pd.DataFrame) -> tuple[float, float]:
    return 4.2, max(3.1, 1.3 + 0.11 * len(table))


def by_dataset(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    for index, (_, rows) in enumerate(table.groupby("dataset", sort=False)):
        first = rows.iloc[0]
        label = style.entry(first["title"]) + (" (sampled)" if first["sample"] else "")
        label += " (labels from copy number)" if first.get("labels") else ""
        yield rows, {**style.dataset_style(index), "label": label}


def bar_groups(
    ax: Axes, table: pd.DataFrame, names: pd.Series
) -> Iterator[tuple[pd.DataFrame, Any, float, dict[str, Any]]]:
    """For each dataset: its rows, where its bars go, their thickness and their look."""
    groups = pd.Index(names.unique())
    height = 0.8 / table["dataset"].nunique()
    ax.set_yticks(np.arange(len(groups)), groups)
    ax.set_ylim(len(groups) - 0.5, -0.5)
    for index, (rows, look) in enumerate(by_dataset(table)):
        y = groups.get_indexer(names[rows.index]) - 0.4 + (index + 0.5) * height
        yield rows, y, height, look


def line_with_band(ax: Axes, x: pd.Series, rows: pd.DataFrame, **look: Any) -> None:
    ax.fill_between(
        x, rows["auc_min"], rows["auc_max"], color=look["color"], alpha=0.2, linewidth=0
    )
    ax.plot(x, rows["auc"], markersize=2.8, **look)


def remark(ax: Axes, x: float, y: float, text: str, colour: str) -> None:
    ax.text(x, y, text, fontsize=5.5, color=colour, va="center")
