from workflow_lib._workflow.job import snakemake_job

from pathlib import Path

from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.methods import method_table
from workflow_lib._read.records import read_arrays
from workflow_lib._read.store import open_dataset
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    outcomes = {Path(path).stem: read_arrays(path) for path in job.input.outcomes}
    table = method_table(
        outcomes, cells.labels.positive, job.params.draws, job.params.cells["seed"]
    )
    write_table(job.output.fig2g, cells.marked(table))
