import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._paper.panels.drawing import PAPER_AUC_LINE, Facets, line_with_band
from workflow_lib._write import style

_NAMES = {"paper": "scEGMM", "robust": "Robust scEGMM †", "cnv": "Copy number †"}
_COLOURS = {"paper": 0, "robust": 1, "cnv": 3}


def shares(ax: Axes, table: pd.DataFrame) -> None:
    for method, rows in table.groupby("method", sort=False):
        look = style.category_style(_COLOURS[method])
        ran = (rows["draws"] + rows["abstained"]).any()
        name = _NAMES[method] + ("" if ran else " (not run)")
        line_with_band(ax, 100 * rows["share"], rows, label=name, **look)
        for row in rows[rows["abstained"] > 0].itertuples():
            count = f"{row.abstained}/{row.abstained + row.draws}"
            ax.text(100 * row.share, 1.05, count, fontsize=5.5, color=look["color"], ha="center")
    ax.axhline(PAPER_AUC_LINE, **style.THRESHOLD)
    share = f"Share of {style.short(table['positive'].iloc[0], 20)} cells (%)"
    ax.set(xlabel=share, ylabel="AUC", xlim=(0, 100), ylim=(-0.03, 1.12))
    counts = "   n/N: draws with no call" if table["abstained"].any() else ""
    style.legend(ax, below=True, columns=3, title=f"† not from the paper{counts}")


DRAWINGS = {"malignant_share": Facets(shares)}
