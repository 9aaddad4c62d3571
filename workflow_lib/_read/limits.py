"""The largest inputs that are read. Each limit lies well above real files."""

from workflow_lib._base.errors import InputError

LINE_CHARACTERS = 100_000_000
LINES = 10_000_000
TABLE_COLUMNS = 5_000  # A cell table with more is probably a matrix that was given in its place.
NAME_CHARACTERS = 1_000
VALUES_IN_MEMORY = 1_000_000_000  # This counts non-zero values. HDF5 is streamed, and has no limit.
FILES = 200_000
NESTING = 3  # An archive may lie within another.
FOLDER_DEPTH = 7
EMBEDDING_VALUES = 2**25  # Wider embeddings are left out.
# These sizes are measured after decompression.
MATRIX_CHARACTERS = 50_000_000_000
TABLE_CHARACTERS = 2_000_000_000
WORKBOOK_BYTES = 1_000_000_000
R_BYTES = 10_000_000_000
UNPACKED_BYTES = 200_000_000_000


def exceeded(place: object, limit: int, unit: str) -> InputError:
    return InputError(
        f"{place} has more than {limit:,} {unit}, which is the limit. Check that it is the right "
        "file and is not damaged. Split a file that really is this large, or, for a matrix in "
        "text, convert it to .h5ad."
    )
