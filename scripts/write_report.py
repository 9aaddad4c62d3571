from pathlib import Path

from workflow_lib._base.files import write_text
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.report import render_report

with snakemake_job() as job:
    write_text(job.output.page, render_report(job.params.config, Path(job.output.page).parent))
