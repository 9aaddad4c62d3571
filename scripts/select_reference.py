from workflow_lib._data.model import write_model
from workflow_lib._study.scoring import choose_model
from workflow_lib._workflow.stages import scoring_job

with scoring_job() as (job, dataset, options):
    write_model(job.output.reference, choose_model(dataset, options))
