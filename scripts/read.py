from multiprocessing.pool import ThreadPool

from workflow_lib._study.ingest import keep, read_dataset
from workflow_lib._study.options import Options
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.stages import source_of
from workflow_lib._write.records import write_json

with snakemake_job() as job, ThreadPool(1) as background:
    source, prefix = source_of(job), f"datasets.{job.wildcards.dataset}."
    records = background.apply_async(source.records)
    # The benchmark uses these cells too, and must not fail for want of the genes' positions.
    entry = job.params.entry | job.params.to_check | {"check_positions": False}
    dataset = read_dataset(source, Options.of(entry, prefix))
    keep(job.output.matrix, dataset)
    write_json(job.output.source, {"scale": dataset.scale, "files": records.get()})
