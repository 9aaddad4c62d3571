from workflow_lib._read.rows import RowsWithProgress  # noqa: F401
