"""Join the datasets' parts of a panel's table into one file."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from workflow_lib._base.files import atomic_path
from workflow_lib._base.text import escaped


def stack_tables(
    path: str | Path, parts: Sequence[str | Path], identities: Sequence[Mapping[str, str]]
) -> None:
    """Copy the rows as text, so that no number changes, after columns that name their part."""
    csv.field_size_limit(2**30)  # One field lists the median of every unit.
    rows = []
    columns: dict[str, None] = {}
    for part, identity in zip(parts, identities, strict=True):
        with Path(part).open(encoding="utf-8", newline="") as file:
            reader = csv.DictReader(file, delimiter="\t")
            columns |= dict.fromkeys([*identity, *(reader.fieldnames or ())])
            first = {name: escaped(text) for name, text in identity.items()}
            rows += [first | row for row in reader]
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
