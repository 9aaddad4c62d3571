"""Title a panel, and save a figure whole."""

import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from fontTools import subset
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from workflow_lib._base.atomic import atomic_path
from workflow_lib._write import style

Draw = Callable[[Axes, pd.DataFrame], None]

# Only for a process that has a core to spare, and no threads that would make a fork unsafe.
FORMATS_SIDE_BY_SIDE = ContextVar("formats_side_by_side", default=False)

_SIMULATED = "SIMULATED DATA: not evidence for or against the paper"
# Not bold, since a PDF takes long to embed each font.
_BANNER = {"facecolor": "#B00020", "linewidth": 0, "pad": 2}
_LAYOUT_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern")
_OPTIONS: dict[str, dict[str, Any]] = {
    ".png": {"pil_kwargs": {"compress_level": 3}},
    ".pdf": {"metadata": {"CreationDate": None}},
}


def draw_titled(ax: Axes, draw: Draw, table: pd.DataFrame) -> None:
    first = table.iloc[0]
    lines = [first.get(name) for name in ("title", "sample", "labels", "heading")]
    if "dataset" in table and table["dataset"].nunique() > 1:
        lines = []  # the legend names them
    ax.set_title(
        "\n".join(style.short(line, 44) for line in lines if isinstance(line, str) and line) or " "
    )
    draw(ax, table)


@contextmanager
def saved_figure(paths: Sequence[str | Path], tables: list[pd.DataFrame]) -> Iterator[Figure]:
    with matplotlib.rc_context(style.RC):
        layout = ConstrainedLayoutEngine()
        figure = Figure(dpi=style.RC["savefig.dpi"], layout=layout)
        FigureCanvasAgg(figure)
        yield figure
        if any("simulated" in table and table["simulated"].any() for table in tables):
            figure.suptitle(_SIMULATED, color="white", bbox=_BANNER)
        # With an engine, even an idle one, every format would be drawn twice.
        layout.execute(figure)
        figure.set_layout_engine(None)
        _save_all(figure, list(map(Path, paths)))


def _save_all(figure: Figure, paths: list[Path]) -> None:
    if len(paths) > 1 and FORMATS_SIDE_BY_SIDE.get():
        copy = multiprocessing.get_context("fork").Process(target=_save, args=(figure, paths[0]))
        copy.start()
        _save_all(figure, paths[1:])
        copy.join()
        paths = paths[:1] if copy.exitcode else []
    for path in paths:
        _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with atomic_path(path) as partial_file, _without_layout_tables():
        figure.savefig(partial_file, format=path.suffix[1:], **_OPTIONS[path.suffix])


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """A PDF places each glyph itself. Trimming these tables of its fonts is a third of its time."""
    dropped = getattr(subset.Options, "_drop_tables_default", [])  # Matplotlib has no setting
    usual = len(dropped)
    dropped.extend(_LAYOUT_TABLES)
    try:
        yield
    finally:
        del dropped[usual:]
