from workflow_lib._workflow.job import snakemake_job

from pathlib import Path

from workflow_lib._paper.claims.verdicts import claims_table, subjects_of
from workflow_lib._read.store import open_dataset
from workflow_lib._read.tables import read_table
from workflow_lib._workflow.load import read_bundled
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    tables = {Path(path).stem: read_table(path) for path in job.input.tables}
    datasets = {Path(path).parent.name: open_dataset(path) for path in job.input.matrices}
    subjects = subjects_of(datasets, tables, **job.params.subjects)
    write_table(job.output.table, claims_table(read_bundled("claims.yaml"), subjects))
