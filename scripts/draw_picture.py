from pathlib import Path

from workflow_lib._study.pictures import draw_picture
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    draw_picture(Path(job.output.png).parent, job.wildcards.picture, job.params.title)
