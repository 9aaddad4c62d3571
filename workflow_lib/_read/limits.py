"""The largest inputs that are read. Each limit lies well above real files."""

from workflow_lib._base.errors import InputError

LINE_CHARACTERS = 100_000_000
LINES = 10_000_000
COLUMNS = 5_000_000
TABLE_COLUMNS = 5_000  # of a cell table; more suggests a matrix given in its place
NAME_CHARACTERS = 1_000
MATRIX_CHARACTERS = 50_000_000_000  # after decompression, as are the next two
TABLE_CHARACTERS = 2_000_000_000
WORKBOOK_BYTES = 1_000_000_000
VALUES_IN_MEMORY = 1_000_000_000  # non-zeros of a text or .mtx file; HDF5 is streamed instead
HDF5_NAMES = 200_000_000  # cells, or genes
R_BYTES = 10_000_000_000  # of an R object, which is held in memory
FILES = 200_000  # in an archive or a folder
UNPACKED_BYTES = 200_000_000_000
NESTING = 3  # archives within archives
FOLDER_DEPTH = 7
EMBEDDING_VALUES = 2**25  # wider embeddings are left out


def exceeded(place: object, limit: int, unit: str) -> InputError:
    return InputError(
        f"{place} has more than {limit:,} {unit}, which is the limit. Check that it is the right "
        "file and is not damaged. Split a file that really is this large, or, for a matrix in "
        "text, convert it to .h5ad."
    )
