from pathlib import Path

from workflow_lib._study.ingest import store_sample
from workflow_lib._study.options import Options
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.samples import as_sample

with snakemake_job() as job:
    listed, options = job.params.sample, Options.of(job.params.entry)
    store_sample(as_sample(listed), options, Path(job.output.matrix), listed.get("downloads"))
