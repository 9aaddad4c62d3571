"""Panels of F-scores and AUCs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._write import style

_PAPER_F_LINE, _PAPER_AUC_LINE = 0.8, 0.9
_THINNEST_BAR = 0.05  # that can be read without its number
_MARKS = {"not in the paper": " †", "control": " ‡"}
_FOOTNOTE = (
    "† not from the paper   ‡ control, not from the paper\n"
    "Clusterings get their better mapping; × found one cluster"
)


def f_scores(ax: Axes, table: pd.DataFrame) -> None:
    names = table["name"] + table["role"].map(_MARKS).fillna("")
    for rows, y, height, look in _bar_groups(ax, table, names):
        ax.barh(y, rows["f_score"], height, color=look["color"], label=look["label"], alpha=0.8)
        ax.hlines(y, rows["f_score_low"], rows["f_score_high"], color="black", linewidth=0.6)
        for row, score, clusters in zip(y, rows["f_score"], rows["clusters"], strict=True):
            if clusters == 1:
                colour = "white" if score > 0 else look["color"]
                ax.plot(0.03, row, "x", color=colour, markersize=2.2, markeredgewidth=0.7)
            elif not score > 0:
                _remark(ax, 0.01, row, "0" if score == 0 else "not run", look["color"])
    ax.axvline(_PAPER_F_LINE, **style.THRESHOLD)
    ax.set(xlim=(0, 1.02), xlabel="F-score")
    style.legend(ax, below=True, columns=2, title=_FOOTNOTE, title_fontsize=5.5)


def gene_sets(ax: Axes, table: pd.DataFrame) -> None:
    for rows, y, height, look in _bar_groups(ax, table, table["gene_set"]):
        ax.barh(y, rows["auc"], height, color=look["color"], label=look["label"], alpha=0.8)
        for row, genes, area in zip(y, rows["genes"], rows["auc"], strict=True):
            _remark(ax, 1.03, row, f"{genes:,}", style.INK)
            if pd.isna(area):
                _remark(ax, 0.01, row, "not run" if genes else "empty", look["color"])
            elif area < _THINNEST_BAR:
                _remark(ax, area + 0.01, row, f"{area:.3f}", look["color"])
    ax.text(1.03, 1, "genes", fontsize=5.5, va="bottom", transform=ax.transAxes)
    ax.axvline(_PAPER_AUC_LINE, **style.THRESHOLD)
    ax.set(xlim=(0, 1), xlabel="AUC")
    style.legend(ax, below=True)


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


def shares(ax: Axes, table: pd.DataFrame) -> None:
    for method, name, look in [
        ("paper", "scEGMM", style.category_style(0)),
        ("robust", "Robust scEGMM (not from the paper)", style.category_style(1)),
    ]:
        rows = table[table["method"] == method]
        _line_with_band(ax, 100 * rows["share"], rows, label=name, **look)
    ax.axhline(_PAPER_AUC_LINE, **style.THRESHOLD)
    share = f"Share of {style.short(table['positive'].iloc[0], 20)} cells (%)"
    ax.set(xlabel=share, ylabel="AUC", xlim=(0, 100), ylim=(-0.03, 1.03))
    style.legend(ax, below=True)


def _by_dataset(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    for index, (_, rows) in enumerate(table.groupby("dataset", sort=False)):
        first = rows.iloc[0]
        label = style.entry(first["title"]) + (" (sampled)" if first["sample"] else "")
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
