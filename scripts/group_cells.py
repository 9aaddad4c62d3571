from workflow_lib._method.settings import Settings
from workflow_lib._read.store import open_dataset, read_uns
from workflow_lib._study.trend import group_tables
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    scored, entry = open_dataset(job.input.scored, with_obsm=False), job.params.entry
    settings = Settings(**read_uns(job.input.scored, "scegmm/params"))
    cell_type = entry.get("cell_type", job.params.labels.get("cell_type"))
    prefix = f"datasets.{job.wildcards.dataset}."
    tables = group_tables(scored, settings, entry["order"], entry.get("split"), cell_type, prefix)
    for name, table in tables.items():
        write_table(job.output[name], table)
