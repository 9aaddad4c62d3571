from workflow_lib._job import snakemake_job

from pathlib import Path

from workflow_lib._claims.verdicts import claims_table, subjects_of
from workflow_lib._config.load import read_bundled
from workflow_lib._io.store import open_dataset
from workflow_lib._io.tsv import read_table, write_table

with snakemake_job() as job:
    tables = {Path(path).stem: read_table(path) for path in job.input.tables}
    datasets = {Path(path).parent.name: open_dataset(path) for path in job.input.matrices}
    subjects = subjects_of(datasets, tables, **job.params.subjects)
    write_table(job.output.table, claims_table(read_bundled("claims.yaml"), subjects))
