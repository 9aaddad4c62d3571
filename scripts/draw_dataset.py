from pathlib import Path

from workflow_lib._study.pictures import draw_picture
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    for name in (*job.params.found, "entropy"):
        draw_picture(Path(job.output.png).parent, name, job.params.title)
