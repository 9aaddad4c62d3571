from workflow_lib._read.records import read_json
from workflow_lib._study.store import keep
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.reading import read_entry
from workflow_lib._write.records import write_json

with snakemake_job() as job:
    listing = read_json(job.input.listing[0]) if job.input.listing else {}
    dataset, files = read_entry(
        job.params.selections,
        where=f"datasets.{job.wildcards.dataset}",
        receipt=read_json(job.input.receipt[0])
        if job.input.receipt
        else listing.get("receipt", {}),
        samples=zip(job.params.samples.values(), job.input.samples, job.input.records, strict=True),
        notes=listing.get("notes", []),
    )
    keep(job.output.matrix, dataset)
    write_json(job.output.source, {"scale": dataset.scale, "files": files})
