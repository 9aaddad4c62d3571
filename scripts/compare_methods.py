from workflow_lib._job import snakemake_job

from pathlib import Path

from workflow_lib._io.arrays import read_arrays
from workflow_lib._io.store import open_dataset
from workflow_lib._io.tsv import write_table
from workflow_lib._tables.labelled import labelled_cells
from workflow_lib._tables.methods import method_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    outcomes = {Path(path).stem: read_arrays(path) for path in job.input.outcomes}
    table = method_table(
        outcomes, cells.labels.positive, job.params.draws, job.params.cells["seed"]
    )
    write_table(job.output.fig2g, cells.marked(table))
