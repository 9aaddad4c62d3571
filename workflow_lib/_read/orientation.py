"""Tell from the names along a matrix's two axes which of them holds the cells."""

from collections.abc import Collection, Sequence

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.names import look_like_genes, loosely, share_matching
from workflow_lib._read.stored import CELLS_BY_GENES, GENES_BY_CELLS, ReadRequest, Stored

_CELL = r".*(?:(?-i:[ACGT]{12})|cell[ #]?_?\d).*|(?:GSM|[SED]RR)\d{5}.*|.*_(?-i:[A-P])\d\d(?:_.*)?"
_CELL_SHARE = 0.5
_KNOWN_SHARE = 0.3
_NAMES_TO_COMPARE = 100_000


def settle_orientation(
    stored: Stored,
    request: ReadRequest,
    known_cells: Collection[str] | None,
    known_genes: Collection[str] | None,
) -> str:
    """Go by the known names, or else by the stated orientation, or else by the format's."""
    side, top, default = stored.side.index, stored.top.index, stored.orientation
    path, stated, notes = request.path, request.orientation, request.notes
    shown = f"its rows are {examples(side, 3)} and its columns are {examples(top, 3)}"
    for known, owner, if_rows, if_columns in (
        (known_cells, "the cell table's IDs", CELLS_BY_GENES, GENES_BY_CELLS),
        (known_genes, "the reference's genes", GENES_BY_CELLS, CELLS_BY_GENES),
    ):
        if known is None or (axis := _axis_holding(known, side, top)) is None:
            continue
        found = if_rows if axis == "rows" else if_columns
        if stated not in (None, found):
            raise InputError(
                f"{path} is stated to be {stated}, but {owner} name its {axis}: {shown}. "
                f"{_state(found)}"
            )
        if stated is None and found != default:
            notes.append(f"{path.name} was read as {found}, as {owner} name its {axis}.")
        return found
    lead = gene_likeness(side) - gene_likeness(top)
    apparent = None if lead == 0 else GENES_BY_CELLS if lead > 0 else CELLS_BY_GENES
    if stated is None and apparent not in (None, default):
        raise InputError(
            f"{path} looks transposed: {shown}. {_state(apparent)} "
            f"If it really is {default}, state that instead."
        )
    if stated is not None and apparent not in (None, stated):
        notes.append(f"{path.name} was read as {stated}, as stated, although {shown}.")
    if stated is None and apparent is None and default == GENES_BY_CELLS and len(side) < len(top):
        notes.append(
            f"{path.name} was taken to be {default}, with {len(side):,} genes and "
            f"{len(top):,} cells. If it is the other way round, state its orientation."
        )
    return stated or default


def _state(orientation: str | None) -> str:
    return f"Use `--orientation {orientation}`, or `orientation: {orientation}` in a configuration."


def _axis_holding(known: Collection[str], side: Sequence[str], top: Sequence[str]) -> str | None:
    # An atlas has a million names, and a sample of them is enough.
    steps = [len(names) // _NAMES_TO_COMPARE + 1 for names in (side, top)]
    for simplified in (str, loosely):  # The loose comparison is slow, and seldom needed.
        wanted = {simplified(str(name)) for name in known}
        rows, columns = (
            step * len(wanted.intersection(map(simplified, names[::step])))
            for names, step in zip((side, top), steps, strict=True)
        )
        if rows > 2 * columns and rows >= _KNOWN_SHARE * min(len(wanted), len(side)):
            return "rows"
        if columns > 2 * rows and columns >= _KNOWN_SHARE * min(len(wanted), len(top)):
            return "columns"
    return None


def gene_likeness(names: Sequence[str]) -> int:
    """Return 1 for genes, -1 for cells, and 0 where the names do not tell."""
    return 1 if look_like_genes(names) else -(share_matching(names, _CELL) > _CELL_SHARE)
