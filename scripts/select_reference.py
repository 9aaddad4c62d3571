from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.scoring import cells_of, model_of
from workflow_lib._write.reference import write_model

with snakemake_job() as job:
    write_model(job.output.reference, model_of(job, cells_of(job)))
