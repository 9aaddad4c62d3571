from workflow_lib._workflow.job import snakemake_job

from workflow_lib._paper.stacking import stack_tables

with snakemake_job() as job:
    stack_tables(job.output.table, job.input.parts, job.params.identities)
