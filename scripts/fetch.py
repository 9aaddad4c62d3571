from pathlib import Path

from workflow_lib._fetch.sources import fetch_dataset
from workflow_lib._workflow.downloads import record_files
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.records import write_json

with snakemake_job() as job:
    geo_dir = Path(next(iter(job.input), "resources/geo"))
    receipt = fetch_dataset(**job.params.plan, geo_dir=geo_dir, url_dir=Path("resources/urls"))
    if not job.params.plan["offline"]:
        files = [file for files in receipt.values() for file in files]
        record_files(Path(job.params.history), job.params.origin, files)
    write_json(job.output[0], receipt)
