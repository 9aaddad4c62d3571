"""Lay panels out as whole figures, and save them."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from workflow_lib._paper.panels import drawing
from workflow_lib._read.records import read_table
from workflow_lib._study.pictures import distribution
from workflow_lib._study.trend_figure import trend, trend_size
from workflow_lib._write import style
from workflow_lib._write.style import Draw, draw_titled, saved_figure

_DRAW: dict[str, Draw] = {
    "trend": trend,
    "stemness": drawing.stemness,
    "fig2d": distribution,
    "fig2e": drawing.cell_types,
    "fig2f": drawing.entropy_by_axis,
    "fig2g": drawing.f_scores,
    "fig2h": drawing.noise,
    "fig2i": drawing.gene_sets,
    "figS1": distribution,
    "figS2": drawing.roc,
    "figS3": partial(distribution, with_legend=False),
    "malignant_share": drawing.shares,
}
# The other kinds have a frame of their own for each dataset and heading.
_IN_ONE_FRAME = ("trend", "stemness", "fig2g", "fig2h", "fig2i")
_FIG2_WIDTHS = {"fig2a": 1.15, "fig2e": 1.15, "fig2g": 1.45, "fig2i": 1.1}  # where not 1
_FIG2_ROWS = ("abc", "def", "ghi")


def draw_figures(results: Path, figures: Mapping[str, Mapping[str, str]]) -> None:
    """From tables/ to figures/. Each figure names the tables that it shows, with their kinds."""
    for name, kinds in figures.items():
        tables = {each: read_table(results / "tables" / f"{each}.tsv") for each in kinds}
        paths = [results / "figures" / f"{name}.{ending}" for ending in ("png", "pdf")]
        with saved_figure(paths, list(tables.values())) as figure:
            if name == "fig2":
                _draw_fig2(figure, kinds, tables)
            elif name == "fig1":
                drawing.overview(figure, tables[name])
            else:
                _draw_grid(figure, kinds[name], tables[name])


def _frames(kind: str, table: pd.DataFrame) -> list[pd.DataFrame]:
    if kind in _IN_ONE_FRAME:
        return [table]
    table = drawing.with_type_ranks(table) if kind == "fig2e" else table
    keys = [name for name in ("dataset", "heading") if name in table]
    return [rows for _, rows in table.groupby(keys, sort=False)]


def _draw_fig2(
    figure: Figure, kinds: Mapping[str, str], tables: Mapping[str, pd.DataFrame]
) -> None:
    """Where each dataset has a panel, the first dataset's is shown. An empty map is left out."""
    tables = {name: _frames(kind, tables[name])[0] for name, kind in kinds.items()}
    shown = [name for name, rows in tables.items() if "tsne1" not in rows or rows["tsne1"].count()]
    rows = [[name for name in shown or kinds if name[-1] in letters] for letters in _FIG2_ROWS]
    rows = [row for row in rows if row]
    heights = [max(_fig2_height(kinds[name], tables[name]) for name in row) for row in rows]
    figure.set_size_inches(style.PAGE_WIDTH * (0.25 + 0.42 * max(map(len, rows))), sum(heights))
    bands = figure.subfigures(len(rows), squeeze=False, height_ratios=heights).ravel()
    for band, row in zip(bands, rows, strict=True):
        widths = [_FIG2_WIDTHS.get(name, 1) for name in row]
        cells = band.subfigures(1, len(row), squeeze=False, width_ratios=widths).ravel()
        for cell, name in zip(cells, row, strict=True):
            cell.text(0.01, 0.99, name[-1], fontsize=10, fontweight="bold", va="top")
            draw_titled(cell.subplots(), _DRAW[kinds[name]], tables[name])


def _fig2_height(kind: str, table: pd.DataFrame) -> float:
    return {"trend": 3.7, "fig2g": max(2.8, 1.3 + 0.07 * len(table))}.get(kind, 2.4)


def _draw_grid(figure: Figure, kind: str, table: pd.DataFrame) -> None:
    parts = _frames(kind, table)
    per_dataset = len(parts) // table["dataset"].nunique() if len(parts) > 1 else 1
    columns = per_dataset if per_dataset > 1 else min(len(parts), 2)
    rows = -(-len(parts) // columns)
    crowded = columns > 2
    width = 4.2 if columns == 1 else style.PAGE_WIDTH * (1.3 if crowded or kind == "fig2e" else 1)
    bars = len(table) if kind in ("fig2g", "fig2i") else 0
    height = max(0.3 + rows * (2.1 if crowded else 2.8), 1.3 + 0.11 * bars)
    figure.set_size_inches(trend_size(table) if kind == "trend" else (width, height))
    for index, part in enumerate(parts):
        ax = figure.add_subplot(rows, columns, index + 1)
        draw_titled(ax, _DRAW[kind], part)
        if crowded and index % columns == 0:
            style.legend(ax, below=True, columns=2)
