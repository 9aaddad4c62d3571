"""Draw each kind of panel from its table. Nothing here computes a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workflow_lib._study.pictures import distribution
from workflow_lib._write import style

_PAPER_AUC_LINE, _PAPER_F_LINE = 0.9, 0.8
_RANK = "Gene, ranked by the reference"
_DOTS = {"linestyle": "", "marker": "o", "markersize": 1.6, "markeredgewidth": 0}
_NO_MAP = "t-SNE was not run:\nsee the note in fig2g.tsv"
_ROLE_MARKS = {"not in the paper": " †", "control": " ‡"}
_FOOTNOTE = (
    "† not from the paper   ‡ control, not from the paper\n"
    "Clusterings get their better mapping; × found one cluster"
)
_SHORTEST_BAR = 0.05  # A shorter bar is hard to see, so its value is written beside it.
_METHOD_NAMES = {"paper": "scEGMM", "robust": "Robust scEGMM †", "cnv": "Copy number †"}
_METHOD_COLOURS = {"paper": 0, "robust": 1, "cnv": 3}


def overview(figure: Figure, table: pd.DataFrame) -> None:
    figure.set_size_inches(style.PAGE_WIDTH, 4.9)
    axes = figure.subplots(2, 3).ravel()
    steps = dict(iter(table.groupby("step")))
    cell, reference, difference, mixture, means, change = axes

    _series(cell, steps["cell"], **_DOTS)
    cell.set(xlabel=_RANK, ylabel="Log expression")
    _series(reference, steps["reference"])
    reference.set(xlabel=_RANK, ylabel="Log expression")
    reference.sharey(cell)
    _series(difference, steps["difference"], **_DOTS)
    difference.set(
        xlabel="x − r (log expression)", ylabel="Share of genes in the bin", yscale="log"
    )
    difference.yaxis.set_major_formatter("{x:g}")
    distribution(mixture, steps["mixture"], with_legend=False)
    _series(means, steps["means"], marker="o")
    means.set(xlabel="RCSA round", ylabel=f"Mean {table['axis'].iloc[0]}")
    _series(change, steps["change"], marker="o")
    change.set(xlabel="RCSA round", ylabel="Mean squared change", yscale="log")
    change.yaxis.set_major_formatter("{x:.0e}")

    titles = [
        "Two cells, x",
        "The reference cell, r",
        "Entropy S of x − r",
        "Mixture of all cells' S",
        "The low component renews r",
        f"RCSA's end: {steps['change']['series'].iloc[0]}",
    ]
    for ax, letter, title in zip(axes, "abcdef", titles, strict=True):
        ax.set_title(f"{letter}  {title}", loc="left", fontweight="bold")
    for ax in (cell, difference, mixture, means):
        style.legend(ax, below=True, columns=2)
    for ax in (means, change):
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    for ax in (difference, change):
        ax.tick_params(which="minor", labelleft=False)
    figure.supxlabel(f"Computed on {style.short(table['title'].iloc[0], 80)}", fontsize=7)


def _series(ax: Axes, table: pd.DataFrame, **look: Any) -> None:
    for (role, name), rows in table.groupby(["role", "series"], sort=False):
        colour = style.role_colour(role) if role else style.INK
        ax.plot(rows["x"], rows["y"], color=colour, label=name, **look)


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


def with_type_ranks(table: pd.DataFrame) -> pd.DataFrame:
    """Rank the cell types by size over all datasets, so that each keeps one colour throughout."""
    sizes = table.loc[table["role"] == "", "cell_type"].value_counts().sort_index()
    return table.assign(
        type_rank=table["cell_type"].map(sizes.rank(method="first", ascending=False) - 1)
    )


def cell_types(ax: Axes, table: pd.DataFrame) -> None:
    if table["tsne1"].isna().all():
        return style.message(ax, _NO_MAP)
    for (role, name), rows in table.groupby(["role", "cell_type"]):
        rank = rows["type_rank"].iloc[0]
        look = {"color": style.role_colour(role)} if role else style.category_style(int(rank))
        look |= style.cloud(len(table))
        ax.scatter(rows["tsne1"], rows["tsne2"], label=style.entry(name), **look)
    ax.set(xlabel="t-SNE 1 (arbitrary units)", ylabel="t-SNE 2 (arbitrary units)")
    style.legend(ax)


def entropy_by_axis(ax: Axes, table: pd.DataFrame) -> None:
    first = table.iloc[0]
    if pd.isna(first["tsne2"]):
        return style.message(ax, _NO_MAP)
    for (role, name), rows in table.groupby(["role", "label"]):
        look = {"color": style.role_colour(role), **style.cloud(len(table))}
        ax.scatter(rows["tsne2"], rows["scentropy"], label=style.entry(name), **look)
    if pd.notna(first["boundary"]):
        ax.axhline(first["boundary"], label="boundary", **style.THRESHOLD)
    shown, other = first["pearson_tsne2"], first["pearson_tsne1"]
    ax.set_title(f"{ax.get_title()}\nr = {shown:z.2f} with t-SNE 2, {other:z.2f} with t-SNE 1")
    ax.set(xlabel="t-SNE 2 (arbitrary units)", ylabel=first["axis"])
    style.legend(ax, below=True, columns=3)


def f_scores(ax: Axes, table: pd.DataFrame) -> None:
    names = table["name"] + table["role"].map(_ROLE_MARKS).fillna("")
    for rows, y, height, look in _bar_groups(ax, table, names):
        ax.barh(y, rows["f_score"], height, color=look["color"], label=look["label"], alpha=0.8)
        ax.hlines(y, rows["f_score_low"], rows["f_score_high"], color="black", linewidth=0.6)
        for row, (score, clusters, role) in zip(
            y, rows[["f_score", "clusters", "role"]].to_numpy(), strict=True
        ):
            if clusters == 1 and role == "baseline":
                colour = "white" if score > 0 else look["color"]
                ax.plot(0.03, row, "x", color=colour, markersize=2.2, markeredgewidth=0.7)
            elif not score > 0:
                _remark(ax, 0.01, row, "0" if score == 0 else "not run", look["color"])
    ax.axvline(_PAPER_F_LINE, **style.THRESHOLD)
    ax.set(xlim=(0, 1.02), xlabel="F-score")
    style.legend(ax, below=True, columns=2, title=_FOOTNOTE, title_fontsize=5.5)


def noise(ax: Axes, table: pd.DataFrame) -> None:
    for rows, look in _by_dataset(table):
        _line_with_band(ax, rows["sigma"], rows, markevery=10, **look)
    ax.axhline(_PAPER_AUC_LINE, **style.THRESHOLD)
    ax.set(xlabel="Noise σ (log expression)", ylabel="AUC")
    ax.set_ylim(top=1.02)
    style.legend(ax, below=True)


def roc(ax: Axes, table: pd.DataFrame) -> None:
    curves = list(table.groupby("sigma"))
    for index, (sigma, rows) in enumerate(curves):
        colour = style.ordered_style(index, len(curves))["color"]
        label = f"σ = {sigma:g}: AUC {rows['auc'].iloc[0]:.2f}"
        ax.plot(rows["false_positive_rate"], rows["true_positive_rate"], color=colour, label=label)
    ax.plot([0, 1], [0, 1], color=style.GREY, linestyle=":", linewidth=0.7)
    ax.set(xlabel="False positive rate", ylabel="True positive rate")
    style.legend(ax, below=True, columns=2)


def gene_sets(ax: Axes, table: pd.DataFrame) -> None:
    for rows, y, height, look in _bar_groups(ax, table, table["gene_set"]):
        ax.barh(y, rows["auc"], height, color=look["color"], label=look["label"], alpha=0.8)
        for row, genes, area in zip(y, rows["genes"], rows["auc"], strict=True):
            _remark(ax, 1.03, row, f"{genes:,}", style.INK)
            if pd.isna(area):
                _remark(ax, 0.01, row, "not run" if genes else "empty", look["color"])
            elif area < _SHORTEST_BAR:
                _remark(ax, area + 0.01, row, f"{area:.3f}", look["color"])
    ax.text(1.03, 1, "genes", fontsize=5.5, va="bottom", transform=ax.transAxes)
    ax.axvline(_PAPER_AUC_LINE, **style.THRESHOLD)
    ax.set(xlim=(0, 1), xlabel="AUC")
    style.legend(ax, below=True)


def shares(ax: Axes, table: pd.DataFrame) -> None:
    for method, rows in table.groupby("method", sort=False):
        look = style.category_style(_METHOD_COLOURS[method])
        ran = (rows["draws"] + rows["abstained"]).any()
        name = _METHOD_NAMES[method] + ("" if ran else " (not run)")
        _line_with_band(ax, 100 * rows["share"], rows, label=name, **look)
        for row in rows[rows["abstained"] > 0].itertuples():
            count = f"{row.abstained}/{row.abstained + row.draws}"
            ax.text(100 * row.share, 1.05, count, fontsize=5.5, color=look["color"], ha="center")
    ax.axhline(_PAPER_AUC_LINE, **style.THRESHOLD)
    share = f"Share of {style.short(table['positive'].iloc[0], 20)} cells (%)"
    ax.set(xlabel=share, ylabel="AUC", xlim=(0, 100), ylim=(-0.03, 1.12))
    counts = "   n/N: draws with no call" if table["abstained"].any() else ""
    style.legend(ax, below=True, columns=3, title=f"† not from the paper{counts}")


def _by_dataset(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    for index, (_, rows) in enumerate(table.groupby("dataset", sort=False)):
        first = rows.iloc[0]
        label = style.entry(first["title"]) + (" (sampled)" if first["sample"] else "")
        label += " (labels from copy number)" if first.get("labels") else ""
        yield rows, {**style.dataset_style(index), "label": label}


def _bar_groups(
    ax: Axes, table: pd.DataFrame, names: pd.Series
) -> Iterator[tuple[pd.DataFrame, Any, float, dict[str, Any]]]:
    """For each dataset: its rows, where its bars go, their thickness and their look."""
    groups = pd.Index(names.unique())
    height = 0.8 / table["dataset"].nunique()
    ax.set_yticks(np.arange(len(groups)), groups)
    ax.set_ylim(len(groups) - 0.5, -0.5)
    for index, (rows, look) in enumerate(_by_dataset(table)):
        y = groups.get_indexer(names[rows.index]) - 0.4 + (index + 0.5) * height
        yield rows, y, height, look


def _line_with_band(ax: Axes, x: pd.Series, rows: pd.DataFrame, **look: Any) -> None:
    ax.fill_between(
        x, rows["auc_min"], rows["auc_max"], color=look["color"], alpha=0.2, linewidth=0
    )
    ax.plot(x, rows["auc"], markersize=2.8, **look)


def _remark(ax: Axes, x: float, y: float, text: str, colour: str) -> None:
    ax.text(x, y, text, fontsize=5.5, color=colour, va="center")
