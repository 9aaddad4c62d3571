from workflow_lib._job import snakemake_job

from workflow_lib._io.arrays import read_arrays
from workflow_lib._io.store import open_dataset
from workflow_lib._io.tsv import write_table
from workflow_lib._settings import Settings
from workflow_lib._tables.labelled import labelled_cells
from workflow_lib._tables.references import reference_tables

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(seed=job.params.cells["seed"], **job.params.binning)
    tables = reference_tables(cells, read_arrays(job.input.intrinsic).get("reference"), settings)
    for name, table in tables.items():
        write_table(job.output[name], cells.marked(table))
