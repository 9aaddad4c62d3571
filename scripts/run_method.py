from workflow_lib._job import snakemake_job

from workflow_lib._io.arrays import write_arrays
from workflow_lib._io.store import open_dataset
from workflow_lib._methods import run_method
from workflow_lib._settings import Settings
from workflow_lib._tables.labelled import labelled_cells

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(**job.params.settings)
    outcome = run_method(job.wildcards.method, cells.X, settings, job.params.options)
    write_arrays(job.output.outcome, **outcome)
