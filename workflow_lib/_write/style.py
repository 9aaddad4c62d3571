"""One look for every figure, in which a colour always means the same, and saving a figure whole."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import offset_copy

from workflow_lib._base.files import atomic_path
from workflow_lib._write.palette import category_colour

PAGE_WIDTH = 7.2  # Two columns of a journal are this many inches wide.

RC: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "legend.fontsize": 6.5,
    "legend.title_fontsize": 6.5,
    "xtick.labelsize": 6.5,
    "ytick.labelsize": 6.5,
    "figure.titlesize": 8,
    "figure.autolayout": False,  # A user's matplotlibrc may have turned these two on.
    "figure.constrained_layout.use": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "savefig.dpi": 250,
    "pdf.fonttype": 42,  # This keeps the text editable.
    "text.parse_math": False,  # A $ in a user's name is only a dollar sign.
}

# These are Okabe and Ito's colours, which colour-blind readers can tell apart.
INK, GREY = "#222222", "#999999"
_BLUE, _VERMILION = "#0072B2", "#D55E00"
_DATASETS = ["#222222", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777"]
_MARKERS = "os^Dv"

THRESHOLD: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.7}
_SIMULATED = "SIMULATED DATA: not evidence for or against the paper"
_BANNER = {"facecolor": "#B00020", "linewidth": 0, "pad": 2}
_UNDATED = {".pdf": {"CreationDate": None}}

Draw = Callable[[Axes, pd.DataFrame], None]


def role_colour(role: str, beside_calls: bool = False) -> Any:
    """Blue is negative, low or diploid, and vermilion is positive, high or aneuploid.

    Where there are calls, the classes get other colours, so that high is not read as aneuploid.
    """
    if role.startswith("middle"):
        return category_style(int(role.removeprefix("middle") or 1))["color"]
    if beside_calls and role in ("low", "high"):
        return category_colour(5 if role == "low" else 3)
    if role in ("negative", "low", "diploid"):
        return _BLUE
    return _VERMILION if role in ("positive", "high", "aneuploid") else GREY


def series_style(name: str, index: int) -> dict[str, Any]:
    """A category's style, in the colour of its call if it is one."""
    is_call = name in ("aneuploid", "diploid", "uncertain")
    return category_style(index) | ({"color": role_colour(name)} if is_call else {})


def dataset_style(index: int) -> dict[str, Any]:
    return {"color": _DATASETS[index % len(_DATASETS)], "marker": _MARKERS[index % len(_MARKERS)]}


def category_style(index: int) -> dict[str, Any]:
    return {"color": category_colour(index), "marker": _MARKERS[index % len(_MARKERS)]}


def ordered_style(position: int, count: int) -> dict[str, Any]:
    colour = colormaps["viridis"](0.92 * position / max(count - 1, 1))
    return {"color": colour, "marker": _MARKERS[position % len(_MARKERS)]}


def cloud(points: int) -> dict[str, Any]:
    """Marker settings for a scatter plot. The cloud is rasterized; its axes stay vectors."""
    return {"s": min(10.0, max(1.5, 3000 / max(points, 1))), "linewidths": 0, "rasterized": True}


def short(text: object, length: int = 32) -> str:
    text = " ".join(str(text).split())
    return text if len(text) <= length else f"{text[: length - 1]}…"


def legend(
    ax: Axes, below: bool = False, columns: int = 1, room: float = 0, **options: Any
) -> None:
    """Put the legend outside the axes, where it hides no data. ``room`` lowers it, in points."""
    handles, labels = ax.get_legend_handles_labels()
    if not handles:
        return
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if below:
        # An offset in points clears the axis label whatever the panel's height.
        drop = room + 10 + 2 * float(ax.xaxis.label.get_fontsize())
        anchor = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-drop, units="points")
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": anchor}
    place |= {"handlelength": 1.3, "handletextpad": 0.4, "columnspacing": 1, "labelspacing": 0.3}
    texts = [label.removeprefix(" ") for label in labels]
    box = ax.legend(handles, texts, ncols=columns, frameon=False, **place, **options)
    for text in box.get_texts():
        text.set_parse_math(False)
    for handle in box.legend_handles:
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([14])  # type: ignore[union-attr]


def entry(text: object) -> str:
    """A legend's label. matplotlib would drop one that starts with an underscore."""
    return f" {short(text)}"


def message(ax: Axes, text: str) -> None:
    """Say why a panel has nothing to show."""
    ax.text(0.5, 0.5, text, ha="center", va="center", color="#666666", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_color("#CCCCCC")


def draw_titled(ax: Axes, draw: Draw, table: pd.DataFrame) -> None:
    first = table.iloc[0]
    lines = [first.get(name) for name in ("title", "sample", "labels", "heading")]
    if "dataset" in table and table["dataset"].nunique() > 1:
        lines = []  # The legend names the datasets.
    lines = [short(line, 44) for line in lines if isinstance(line, str) and line]
    ax.set_title("\n".join(lines) or " ")
    draw(ax, table)


@contextmanager
def saved_figure(paths: Sequence[str | Path], tables: list[pd.DataFrame]) -> Iterator[Figure]:
    with matplotlib.rc_context(RC):
        layout = ConstrainedLayoutEngine()
        figure = Figure(dpi=RC["savefig.dpi"], layout=layout)
        FigureCanvasAgg(figure)
        yield figure
        if any("simulated" in table and table["simulated"].any() for table in tables):
            figure.suptitle(_SIMULATED, color="white", bbox=_BANNER)
        # Lay the figure out once. With the engine left on, each format would be drawn twice.
        layout.execute(figure)
        figure.set_layout_engine(None)
        for path in map(Path, paths):
            with atomic_path(path) as partial:  # Without a date, a rerun gives the same file.
                figure.savefig(partial, format=path.suffix[1:], metadata=_UNDATED.get(path.suffix))
