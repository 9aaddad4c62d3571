"""Lay panels out as whole figures, and save them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow_lib._io.atomic import atomic_path
from workflow_lib._plot import benchmarks, distributions, maps, style, trends
from workflow_lib._plot.overview import overview

Draw = Callable[[Axes, pd.DataFrame], None]

# Kinds that show all of their table in one panel, and kinds with a panel for each dataset.
_WHOLE: dict[str, Draw] = {
    "trend": trends.trend,
    "stemness": trends.stemness,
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
_SIMULATED = "SIMULATED DATA: not evidence for or against the paper"


def draw_panel(paths: Sequence[str | Path], kind: str, table: pd.DataFrame) -> None:
    with _saved_figure(paths, [table]) as figure:
        if kind == "fig1":
            overview(figure, table)
        elif kind in _WHOLE:
            bars = len(table) if kind in ("fig2g", "fig2i") else 0
            groups = table["group"].nunique() if kind == "trend" else 0
            figure.set_size_inches(max(4.2, 0.28 * groups), max(3.1, 1.3 + 0.11 * bars))
            _draw(figure.subplots(), _WHOLE[kind], table)
        else:
            _draw_grid(figure, kind, table)


def draw_fig2(
    paths: Sequence[str | Path], kinds: Mapping[str, str], tables: Mapping[str, pd.DataFrame]
) -> None:
    """Panels a to i on one page. Where each dataset has a panel, the first dataset's is shown."""
    rows = [row for row in _FIG2_ROWS if any(f"fig2{letter}" in tables for letter in row[0])]
    heights = [height for *_, height in rows]
    with _saved_figure(paths, list(tables.values())) as figure:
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
                    _draw(ax, _WHOLE[kinds[name]], tables[name])
                else:
                    _draw(ax, _BY_DATASET[kinds[name]], _facets(tables[name])[0])


def draw_dataset(
    paths: Sequence[str | Path], title: str, scores: pd.DataFrame, depth: pd.DataFrame
) -> None:
    with _saved_figure(paths, [scores]) as figure:
        figure.set_size_inches(style.PAGE_WIDTH, 3.0)
        left, right = figure.subplots(1, 2)
        _draw(left, distributions.distribution, scores.assign(title=title))
        _draw(right, distributions.depth, depth.assign(title=title))


def _draw(ax: Axes, draw: Draw, table: pd.DataFrame) -> None:
    first = table.iloc[0]
    lines = [first.get(name) for name in ("title", "sample", "heading")]
    if "dataset" in table and table["dataset"].nunique() > 1:
        lines = []  # the legend names them
    ax.set_title(
        "\n".join(style.short(line, 44) for line in lines if isinstance(line, str) and line) or " "
    )
    draw(ax, table)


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
        _draw(ax, _BY_DATASET[kind], facet)
        if crowded and index % columns == 0:
            style.legend(ax, below=True, columns=2)


@contextmanager
def _saved_figure(paths: Sequence[str | Path], tables: list[pd.DataFrame]) -> Iterator[Figure]:
    with matplotlib.rc_context(style.RC):
        figure = Figure(layout="constrained")
        yield figure
        if any(table["simulated"].any() for table in tables):
            figure.suptitle(_SIMULATED, color="#B00020", fontweight="bold")
        for path in map(Path, paths):
            undated = {"CreationDate": None} if path.suffix == ".pdf" else {}
            with atomic_path(path) as partial_file:
                figure.savefig(partial_file, format=path.suffix[1:], metadata=undated)
            figure.set_layout_engine("none")  # the next format keeps this layout
