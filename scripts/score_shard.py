from workflow_lib._read.reference import read_model
from workflow_lib._study.scoring import score_shard
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.scoring import cells_of
from workflow_lib._write.records import write_arrays

with snakemake_job() as job:
    shard, shards = int(job.wildcards.shard), int(job.wildcards.shards)
    scores = score_shard(cells_of(job), read_model(job.input.reference), shard, shards)
    write_arrays(job.output.scores, **scores.arrays())
