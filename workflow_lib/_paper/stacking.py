"""Join the datasets' parts of a panel's table into one file."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from workflow_lib._base.files import atomic_path
from workflow_lib._base.text import escaped

_LONGEST_FIELD = 2**30


def stack_tables(
    path: str | Path, parts: Sequence[str | Path], identities: Sequence[Mapping[str, str]]
) -> None:
    """Copy the rows as text, so that no number changes, after columns that name their part."""
    csv.field_size_limit(_LONGEST_FIELD)
    rows = []
    for part, identity in zip(parts, identities, strict=True):
        first = {name: escaped(value) for name, value in identity.items()}
        with Path(part).open(encoding="utf-8", newline="") as file:
            rows += [first | row for row in csv.DictReader(file, delimiter="\t")]
    columns = dict.fromkeys(name for row in rows for name in row)
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
