from workflow_lib._workflow.job import snakemake_job

from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.tsne import tsne_tables
from workflow_lib._read.records import read_arrays
from workflow_lib._read.store import open_dataset
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(seed=job.params.cells["seed"], **job.params.binning)
    points, cell_type = read_arrays(job.input.tsne).get("map"), job.params.labels.get("cell_type")
    tables = tsne_tables(cells, points, cell_type, settings, job.params.cells["where"])
    for name, table in tables.items():
        write_table(job.output[name], cells.marked(table))
