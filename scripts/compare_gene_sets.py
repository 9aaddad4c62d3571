from workflow_lib._workflow.job import snakemake_job

from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.gene_sets import gene_set_tables
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._read.store import open_dataset
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    tables = gene_set_tables(cells.X, cells.labels, Settings(**job.params.settings))
    for name, table in tables.items():
        write_table(job.output[name], cells.marked(table))
