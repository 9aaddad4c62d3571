from pathlib import Path

from workflow_lib._paper.claims.verdicts import write_claims
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    results = Path(job.output.table).parents[1]
    write_claims(results, job.input.claims, failed={}, **job.params.subjects)
