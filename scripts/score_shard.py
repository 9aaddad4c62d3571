from workflow_lib._data.model import read_model
from workflow_lib._study.scoring import score_shard
from workflow_lib._workflow.stages import scoring_job
from workflow_lib._write.records import write_arrays

with scoring_job() as (job, dataset, _):
    shard, shards = int(job.wildcards.shard), int(job.wildcards.shards)
    scores = score_shard(dataset, read_model(job.input.reference), shard, shards)
    write_arrays(job.output.scores, **scores.arrays())
