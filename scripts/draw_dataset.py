from workflow_lib._workflow.job import snakemake_job

from workflow_lib._read.tables import read_table
from workflow_lib._study.distribution_figure import draw_dataset

with snakemake_job() as job:
    scores, depth = read_table(job.input.entropy), read_table(job.input.depth)
    draw_dataset(job.output, job.params.title, scores, depth)
