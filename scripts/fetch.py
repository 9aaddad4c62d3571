from workflow_lib._workflow.job import snakemake_job

from dataclasses import asdict
from pathlib import Path

from workflow_lib._fetch.sources import fetch_source
from workflow_lib._write.json_file import write_json

with snakemake_job() as job:
    simulated_geo = next(iter(job.input), None)
    receipt = {}
    for key, source in job.params.sources.items():
        files = fetch_source(
            source,
            geo_dir=Path(simulated_geo or "resources/geo"),
            url_dir=Path("resources/urls"),
            offline=simulated_geo is not None,
            **job.params.patience,
            **job.params.origin,
        )
        receipt[key] = [asdict(file) | {"path": str(file.path)} for file in files]
    write_json(job.output[0], receipt)
