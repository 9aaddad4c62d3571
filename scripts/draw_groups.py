from workflow_lib._job import snakemake_job

from workflow_lib._io.tsv import read_table
from workflow_lib._plot.figures import draw_panel

with snakemake_job() as job:
    draw_panel(job.output, "trend", read_table(job.input.table).assign(title=job.params.title))
