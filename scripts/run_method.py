from workflow_lib._method.settings import Settings
from workflow_lib._paper.methods import run_method
from workflow_lib._paper.outcomes import write_outcomes
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells).unlabelled()
    settings = Settings(**job.params.settings)
    outcomes = {
        name: run_method(name, cells, settings, options)
        for name, options in job.params.methods.items()
    }
    write_outcomes(job.output.outcomes, outcomes)
