from workflow_lib._method.matrix import gene_sums, sum_by  # noqa: F401
