from workflow_lib._read.store import read_uns
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    for name, path in job.output.items():
        write_table(path, read_uns(job.input.scored, f"scegmm/explore/{name}"))
