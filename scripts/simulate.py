from pathlib import Path

from workflow_lib._fetch.sources import fetch_dataset
from workflow_lib._paper.simulate.geo import simulate_geo
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.records import write_json

with snakemake_job() as job:
    folder = Path(job.output.folder)
    simulate_geo(folder, size=job.params.size, seed=job.params.seed, effects=job.params.effects)
    for path, plan in zip(job.output.receipts, job.params.plans.values(), strict=True):
        write_json(path, fetch_dataset(**plan, geo_dir=folder, url_dir=folder))
