from pathlib import Path

from workflow_lib._data.settings import Reading
from workflow_lib._study.samples import store_sample
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.samples import as_sample

with snakemake_job() as job:
    store_sample(
        as_sample(job.params.sample),
        Reading.of(job.params.entry),
        Path(job.output.matrix),
        Path(job.output.records),
        job.params.sample.get("downloads"),
    )
