from pathlib import Path

from workflow_lib._paper.panels.figures import draw_figures
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    draw_figures(Path(job.output[0]).parents[1], job.params.figures)
