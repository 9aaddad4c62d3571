from workflow_lib._job import snakemake_job

from workflow_lib._io.store import open_dataset
from workflow_lib._io.tsv import write_table
from workflow_lib._settings import Settings
from workflow_lib._tables.gene_sets import gene_set_tables
from workflow_lib._tables.labelled import labelled_cells

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    tables = gene_set_tables(cells.X, cells.labels, Settings(**job.params.settings))
    for name, table in tables.items():
        write_table(job.output[name], cells.marked(table))
