from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.sweeps import share_table
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(**job.params.settings)
    table = share_table(cells, settings, job.params.genome, **job.params.shares)
    write_table(job.output.malignant_share, table)
