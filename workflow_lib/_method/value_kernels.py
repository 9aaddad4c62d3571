from workflow_lib._method.matrix import log_rows, row_totals, sum_rows  # noqa: F401
