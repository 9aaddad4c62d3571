from pathlib import Path

from workflow_lib._paper.claims.verdicts import write_claims
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    write_claims(Path(job.output.table).parents[1], job.input.claims, **job.params.subjects)
