from workflow_lib._job import snakemake_job

from workflow_lib._io.arrays import read_arrays
from workflow_lib._io.store import open_dataset
from workflow_lib._io.tsv import write_table
from workflow_lib._settings import Settings
from workflow_lib._tables.labelled import labelled_cells
from workflow_lib._tables.tsne import tsne_tables

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(seed=job.params.cells["seed"], **job.params.binning)
    points, cell_type = read_arrays(job.input.tsne).get("map"), job.params.labels.get("cell_type")
    tables = tsne_tables(cells, points, cell_type, settings, job.params.cells["where"])
    for name, table in tables.items():
        write_table(job.output[name], cells.marked(table))
