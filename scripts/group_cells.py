from workflow_lib._method.settings import Settings
from workflow_lib._read.store import open_dataset, read_uns
from workflow_lib._study.groups import group_table
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    scored, entry = open_dataset(job.input.scored), job.params.entry
    axis = Settings(**read_uns(job.input.scored, "scegmm/params")).entropy_name
    where = f"datasets.{job.wildcards.dataset}"
    write_table(
        job.output.table, group_table(scored, entry["order"], entry.get("split"), axis, where)
    )
