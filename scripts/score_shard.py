from workflow_lib._job import snakemake_job

from workflow_lib._io.arrays import write_arrays
from workflow_lib._io.store import open_dataset
from workflow_lib._saved import load_reference
from workflow_lib._scoring import score_shard

with snakemake_job() as job:
    dataset, saved = open_dataset(job.input.matrix), load_reference(job.input.reference)
    scores = score_shard(dataset, saved, int(job.wildcards.shard), int(job.wildcards.shards))
    write_arrays(job.output.scores, **vars(scores))
