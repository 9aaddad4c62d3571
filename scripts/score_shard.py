from workflow_lib._workflow.job import snakemake_job

from workflow_lib._read.reference import load_reference
from workflow_lib._read.store import open_dataset
from workflow_lib._study.scoring import score_shard
from workflow_lib._write.arrays import write_arrays

with snakemake_job() as job:
    dataset, saved = open_dataset(job.input.matrix), load_reference(job.input.reference)
    scores = score_shard(dataset, saved, int(job.wildcards.shard), int(job.wildcards.shards))
    write_arrays(job.output.scores, **vars(scores))
