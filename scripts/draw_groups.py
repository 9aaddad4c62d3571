from workflow_lib._workflow.job import snakemake_job

from workflow_lib._paper.figures import draw_panel
from workflow_lib._read.tables import read_table

with snakemake_job() as job:
    draw_panel(job.output, "trend", read_table(job.input.table).assign(title=job.params.title))
