from workflow_lib._job import snakemake_job

from pathlib import Path

from workflow_lib._io.atomic import write_text
from workflow_lib._report.page import render_report

with snakemake_job() as job:
    write_text(job.output.page, render_report(job.params.config, Path(job.output.page).parent))
