from workflow_lib._read.store import open_dataset
from workflow_lib._study.explore import explore
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    scored, cell_type = open_dataset(job.input.scored), job.params.labels.get("cell_type")
    for name, table in explore(scored, job.params.seed, cell_type).items():
        write_table(job.output[name], table)
