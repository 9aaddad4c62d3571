import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._paper.panels.drawing import Drawing, bar_groups, remark, size_for_bars
from workflow_lib._write import style

_PAPER_F_LINE = 0.8
_MARKS = {"not in the paper": " †", "control": " ‡"}
_FOOTNOTE = (
    "† not from the paper   ‡ control, not from the paper\n"
    "Clusterings get their better mapping; × found one cluster"
)


def f_scores(ax: Axes, table: pd.DataFrame) -> None:
    names = table["name"] + table["role"].map(_MARKS).fillna("")
    for rows, y, height, look in bar_groups(ax, table, names):
        ax.barh(y, rows["f_score"], height, color=look["color"], label=look["label"], alpha=0.8)
        ax.hlines(y, rows["f_score_low"], rows["f_score_high"], color="black", linewidth=0.6)
        for row, (score, clusters, role) in zip(
            y, rows[["f_score", "clusters", "role"]].to_numpy(), strict=True
        ):
            if clusters == 1 and role == "baseline":
                colour = "white" if score > 0 else look["color"]
                ax.plot(0.03, row, "x", color=colour, markersize=2.2, markeredgewidth=0.7)
            elif not score > 0:
                remark(ax, 0.01, row, "0" if score == 0 else "not run", look["color"])
    ax.axvline(_PAPER_F_LINE, **style.THRESHOLD)
    ax.set(xlim=(0, 1.02), xlabel="F-score")
    style.legend(ax, below=True, columns=2, title=_FOOTNOTE, title_fontsize=5.5)


DRAWINGS = {"fig2g": Drawing(f_scores, size_for_bars)}
