from pathlib import Path

from workflow_lib._data.model import read_model
from workflow_lib._method.reference import Scores
from workflow_lib._read.records import read_arrays, read_json
from workflow_lib._study.outputs import log_result, write_result
from workflow_lib._study.pipeline import score_dataset
from workflow_lib._study.result import Result
from workflow_lib._workflow.stages import scoring_job

with scoring_job() as (job, dataset, options):
    if job.input.shards:
        scores = Scores.joined(Scores(**read_arrays(path)) for path in job.input.shards)
        result = Result.of(dataset, read_model(job.input.reference[0]), scores, options)
    else:
        result = score_dataset(dataset, options)
    log_result(result)
    folder, source = Path(job.output.cells).parent, read_json(job.input.source)
    write_result(folder, result, job.wildcards.dataset, source)
