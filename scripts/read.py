from workflow_lib._workflow.job import snakemake_job

from pathlib import Path

from workflow_lib._read.records import local_records, read_json
from workflow_lib._study.ingest import ingest
from workflow_lib._workflow.selections import check_selections
from workflow_lib._write.h5ad import write_dataset
from workflow_lib._write.json_file import write_json

with snakemake_job() as job:
    entry, where = job.params.entry, f"datasets.{job.wildcards.dataset}"
    records = read_json(job.input.receipt[0]) if job.input.receipt else {}
    paths = {key: [Path(file["path"]) for file in files] for key, files in records.items()}
    for key in ("matrix", "cells"):
        if path := entry.get(key, {}).get("path"):
            paths[key], records[key] = [Path(path)], local_records(path)

    selections, saved = job.params.selections, None
    if "saved_reference" in selections:
        from workflow_lib._read.reference import load_reference  # slow to import, and seldom needed

        saved = load_reference(selections["saved_reference"]["path"])
    dataset = ingest(
        entry,
        paths["matrix"],
        *paths.get("cells", []),
        where=where,
        saved=saved,
        check=lambda dataset: check_selections(dataset.obs, selections, where),
    )
    write_dataset(job.output.matrix, dataset)
    files = [file for files in records.values() for file in files]
    write_json(job.output.source, {"scale": dataset.scale, "files": files})
