from workflow_lib._workflow.job import snakemake_job

from pathlib import Path

from workflow_lib._paper.figures import draw_fig2, draw_panel
from workflow_lib._read.tables import read_table

with snakemake_job() as job:
    name, kinds = job.wildcards.figure, job.params.kinds
    tables = {Path(path).stem: read_table(path) for path in job.input.tables}
    if name == "fig2":
        draw_fig2(job.output, kinds, tables)
    else:
        draw_panel(job.output, kinds[name], tables[name])
