"""Lay panels out as whole figures, and save them."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from workflow_lib._paper.panels import benchmark_figures as benchmarks
from workflow_lib._paper.panels import tsne_figure as maps
from workflow_lib._paper.panels.overview_figure import overview
from workflow_lib._paper.panels.stemness_figure import stemness
from workflow_lib._study import distribution_figure as distributions
from workflow_lib._study import trend_figure as trends
from workflow_lib._write import style
from workflow_lib._write.figure import Draw, draw_titled, saved_figure

# Kinds that show all of their table in one panel, and kinds with a panel for each dataset.
_WHOLE: dict[str, Draw] = {
    "trend": trends.trend,
    "stemness": stemness,
    "fig2g": benchmarks.f_scores,
    "fig2h": benchmarks.noise,
    "fig2i": benchmarks.gene_sets,
}
_BY_DATASET: dict[str, Draw] = {
    "fig2d": distributions.distribution,
    "fig2e": maps.cell_types,
    "fig2f": maps.entropy_by_axis,
    "figS1": distributions.distribution,
    "figS2": benchmarks.roc,
    "figS3": partial(distributions.distribution, with_legend=False),
    "malignant_share": benchmarks.shares,
}
_FIG2_ROWS = [
    ("ab", [1, 1], 2.3),
    ("cd", [1, 1], 2.3),
    ("ef", [1.15, 1], 2.3),
    ("ghi", [1.45, 1, 1.1], 2.8),
]


def draw_panel(paths: Sequence[str | Path], kind: str, table: pd.DataFrame) -> None:
    with saved_figure(paths, [table]) as figure:
        if kind == "fig1":
            overview(figure, table)
        elif kind in _WHOLE:
            bars = len(table) if kind in ("fig2g", "fig2i") else 0
            groups = table["group"].nunique() if kind == "trend" else 0
            figure.set_size_inches(max(4.2, 0.28 * groups), max(3.1, 1.3 + 0.11 * bars))
            draw_titled(figure.subplots(), _WHOLE[kind], table)
        else:
            _draw_grid(figure, kind, table)


def draw_fig2(
    paths: Sequence[str | Path], kinds: Mapping[str, str], tables: Mapping[str, pd.DataFrame]
) -> None:
    """Panels a to i on one page. Where each dataset has a panel, the first dataset's is shown."""
    rows = [row for row in _FIG2_ROWS if any(f"fig2{letter}" in tables for letter in row[0])]
    heights = [height for *_, height in rows]
    with saved_figure(paths, list(tables.values())) as figure:
        figure.set_size_inches(style.PAGE_WIDTH, sum(heights))
        bands = figure.subfigures(len(rows), squeeze=False, height_ratios=heights).ravel()
        for band, (letters, widths, _) in zip(bands, rows, strict=True):
            cells = band.subfigures(1, len(letters), width_ratios=widths)
            for cell, letter in zip(cells, letters, strict=True):
                cell.text(0.01, 0.99, letter, fontsize=10, fontweight="bold", va="top")
                ax, name = cell.subplots(), f"fig2{letter}"
                if name not in tables:
                    ax.set_title(" ")
                    style.message(ax, "Not in this configuration")
                elif kinds[name] in _WHOLE:
                    draw_titled(ax, _WHOLE[kinds[name]], tables[name])
                else:
                    draw_titled(ax, _BY_DATASET[kinds[name]], _facets(tables[name])[0])


def _facets(table: pd.DataFrame) -> list[pd.DataFrame]:
    table = maps.with_type_ranks(table) if "cell_type" in table else table
    keys = [name for name in ("dataset", "heading") if name in table]
    return [rows for _, rows in table.groupby(keys, sort=False)]


def _draw_grid(figure: Figure, kind: str, table: pd.DataFrame) -> None:
    facets = _facets(table)
    per_dataset = len(facets) // table["dataset"].nunique()
    columns = per_dataset if per_dataset > 1 else min(len(facets), 2)
    rows = -(-len(facets) // columns)
    crowded = columns > 2
    wide = crowded or kind == "fig2e"  # whose legends stand beside the maps
    width = 4.2 if columns == 1 else style.PAGE_WIDTH * (1.3 if wide else 1)
    figure.set_size_inches(width, 0.3 + rows * (2.1 if crowded else 2.8))
    for index, facet in enumerate(facets):
        ax = figure.add_subplot(rows, columns, index + 1)
        draw_titled(ax, _BY_DATASET[kind], facet)
        if crowded and index % columns == 0:
            style.legend(ax, below=True, columns=2)
