import numpy as np

from workflow_lib._paper.claims.finding import with_held_out
from workflow_lib._paper.outcomes import read_outcomes
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.tsne import entropy_table, map_table
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    outcomes = read_outcomes(job.input.outcomes)
    points = outcomes["tsne_ward"].get("map", np.full((len(cells.positions), 2), np.nan))
    where = f"{job.params.cells['where']}.cell_type"
    write_table(job.output.fig2e, map_table(cells, points, job.params.cell_type, where))
    table = entropy_table(cells, points, **outcomes["negative_mean"])
    held_out = entropy_table(cells, points, **outcomes["negative_mean_held_out"])
    write_table(job.output.fig2f, with_held_out(table, held_out))
