"""The files that only some options ask for.

The command writes them straight away. The workflow has a rule for each kind, which takes the
same tables from scored.h5ad.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import starmap
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import with_rows
from workflow_lib._study.copy_number_clones import write_seg
from workflow_lib._write.tables import write_table, write_table_in_parts


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        write_table(folder / f"{name}.tsv", table)


def write_copy_number(folder: Path, found: Mapping[str, Any], simulated: bool) -> None:
    """``found`` is ``uns["scegmm"]["cnv"]``."""
    names = ("heatmap", "segments", "clusters", "clones")
    write_tables(folder, {f"cnv_{name}": found[name] for name in names})
    write_seg(folder / "cnv_clones.seg", found["clone_segments"], found["genome"], simulated)


def write_ratios(
    folder: Path, blocks: Iterable[Floats], cells: pd.Index, bins: Sequence[str], simulated: bool
) -> None:
    """Write each cell's log2 ratios as text, a block of cells at a time."""

    def as_table(rows: slice, block: Floats) -> pd.DataFrame:
        table = pd.DataFrame(block.astype(float).round(3) + 0.0, columns=bins)  # -0 + 0 is 0.
        table.insert(0, "cell", cells[rows])
        return table.assign(simulated=True) if simulated else table

    write_table_in_parts(folder / "cnv_matrix.tsv.gz", starmap(as_table, with_rows(blocks)))
