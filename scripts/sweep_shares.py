from workflow_lib._job import snakemake_job

from workflow_lib._io.store import open_dataset
from workflow_lib._io.tsv import write_table
from workflow_lib._settings import Settings
from workflow_lib._tables.labelled import labelled_cells
from workflow_lib._tables.shares import share_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(**job.params.settings)
    table = share_table(cells.X, cells.labels.positive, settings, **job.params.shares)
    table = table.assign(positive=cells.labels.positive_name)
    write_table(job.output.malignant_share, cells.marked(table))
