from workflow_lib._workflow.job import snakemake_job

from workflow_lib._method.settings import Settings
from workflow_lib._paper.methods import run_method
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._read.store import open_dataset
from workflow_lib._write.arrays import write_arrays

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(**job.params.settings)
    outcome = run_method(job.wildcards.method, cells.X, settings, job.params.options)
    write_arrays(job.output.outcome, **outcome)
