from workflow_lib._io.tsv import stack_tables
from workflow_lib._job import snakemake_job

with snakemake_job() as job:
    stack_tables(job.output.table, job.input.parts, job.params.identities)
