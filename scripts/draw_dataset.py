from workflow_lib._job import snakemake_job

from workflow_lib._io.tsv import read_table
from workflow_lib._plot.figures import draw_dataset

with snakemake_job() as job:
    scores, depth = read_table(job.input.entropy), read_table(job.input.depth)
    draw_dataset(job.output, job.params.title, scores, depth)
