from workflow_lib._paper.stacking import stack_tables
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    for path, parts in zip(job.output, job.params.parts, strict=True):
        stack_tables(path, list(parts), list(parts.values()))
