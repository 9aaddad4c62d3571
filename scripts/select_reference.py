from workflow_lib._workflow.job import snakemake_job

from workflow_lib._data.selection import select
from workflow_lib._method.settings import Settings
from workflow_lib._read.records import read_json
from workflow_lib._read.reference import load_reference
from workflow_lib._read.store import open_dataset
from workflow_lib._study.scoring import fit_reference, reuse_reference

with snakemake_job() as job:
    dataset, entry = open_dataset(job.input.matrix), dict(job.params.entry)
    scale = read_json(job.input.source)["scale"]
    if "saved_reference" in entry:
        saved = reuse_reference(load_reference(entry["saved_reference"]["path"]), dataset, scale)
    else:
        group = entry.pop("reference", None)
        where = f"datasets.{job.wildcards.dataset}.reference"
        cells = None if group is None else select(dataset.obs, group, where=where)
        settings = Settings(**entry, **job.params.settings)
        saved = fit_reference(dataset, settings, scale, cells, job.params.sample_cells)
    saved._write(job.output.reference)
