"""Tell from the names along a matrix's two axes which of them holds the cells."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.names import loosely

GENES_BY_CELLS, CELLS_BY_GENES = ORIENTATIONS = ("genes-by-cells", "cells-by-genes")

_NAMES_TO_JUDGE = 20_000
_GENE = re.compile(
    r"ENS[A-Z]*[GT]\d{6,}.*|FBgn\d+|WBGene\d+|AT[1-5]G\d{5}|gene[ _.-]?\d+"
    r"|M?RP[LS]\d+[A-Z]?|MT-\w+|(?:ZNF|ZFP|TMEM|CCDC|LINC|KRT|RAB|USP|DDX|TRIM)\d+[A-Z]?"
    r"|(?:SLC|COL)\d+A\d+|C\d+orf\d+|(?:NDUF|PSM)[A-D]\d+|EIF\d[A-Z]\d?|HLA-\w+|FAM\d+[A-Z]"
    r"|ACTB|GAPDH|B2M|MALAT1|TP53|EPCAM|PTPRC|VIM|MKI67|CD3[DEG]|A1BG|A2M",
    re.IGNORECASE,
)
_CELL = re.compile(
    r"[ACGT]{12}|^(?:GSM|[SED]RR)\d{5}|(?i:cell)[ _.#-]?\d|[_.-][A-P]\d\d(?:$|[_.-])"
)
_GENE_SHARE = 0.02  # the families above make up about a tenth of human genes
_CELL_SHARE = 0.5
_KNOWN_SHARE = 0.3


def settle_orientation(
    side: Sequence[str],
    top: Sequence[str],
    path: str | Path,
    notes: list[str],
    *,
    stated: str | None,
    default: str,
    known_cells: Collection[str] | None,
    known_genes: Collection[str] | None,
) -> str:
    """Known names decide. Failing those, what was stated; failing that, the format's default."""
    shown = f"its rows are {examples(side, 3)} and its columns are {examples(top, 3)}"
    for known, owner, if_rows, if_columns in (
        (known_cells, "the cell table's IDs", CELLS_BY_GENES, GENES_BY_CELLS),
        (known_genes, "the reference's genes", GENES_BY_CELLS, CELLS_BY_GENES),
    ):
        axis = _axis_holding(known, side, top)
        if axis is None:
            continue
        found = if_rows if axis == "rows" else if_columns
        if stated not in (None, found):
            raise InputError(
                f"{path} is stated to be {stated}, but {owner} name its {axis}: {shown}. "
                f"{_state(found)}"
            )
        if stated is None and found != default:
            notes.append(f"{Path(path).name} was read as {found}, as {owner} name its {axis}.")
        return found
    apparent = _apparent(side, top)
    if stated is None and apparent not in (None, default):
        raise InputError(
            f"{path} looks transposed: {shown}. {_state(apparent)} "
            f"If it really is {default}, state that instead."
        )
    if stated is not None and apparent not in (None, stated):
        notes.append(f"{Path(path).name} was read as {stated}, as stated, although {shown}.")
    if stated is None and apparent is None and default == GENES_BY_CELLS and len(side) < len(top):
        notes.append(
            f"{Path(path).name} was taken to be {default}, with {len(side):,} genes and "
            f"{len(top):,} cells. If it is the other way round, state its orientation."
        )
    return stated or default


def _state(orientation: str | None) -> str:
    return f"Use `--orientation {orientation}`, or `orientation: {orientation}` in a configuration."


def _axis_holding(
    known: Collection[str] | None, side: Sequence[str], top: Sequence[str]
) -> str | None:
    if known is None or not len(known):
        return None
    for simplified in (str, loosely):  # the second is slow, and seldom needed
        wanted = {simplified(str(name)) for name in known}
        rows, columns = (len(wanted.intersection(map(simplified, each))) for each in (side, top))
        if rows > 2 * columns and rows >= _KNOWN_SHARE * min(len(wanted), len(side)):
            return "rows"
        if columns > 2 * rows and columns >= _KNOWN_SHARE * min(len(wanted), len(top)):
            return "columns"
    return None


def _apparent(side: Sequence[str], top: Sequence[str]) -> str | None:
    lead = _gene_likeness(side) - _gene_likeness(top)
    return None if lead == 0 else GENES_BY_CELLS if lead > 0 else CELLS_BY_GENES


def _gene_likeness(names: Sequence[str]) -> int:
    """1 for genes, -1 for cells and 0 where the names do not tell."""
    sample = names[:: len(names) // _NAMES_TO_JUDGE + 1]
    if sum(1 for name in sample if _GENE.fullmatch(name)) > _GENE_SHARE * len(sample):
        return 1
    return -(sum(1 for name in sample if _CELL.search(name)) > _CELL_SHARE * len(sample))
