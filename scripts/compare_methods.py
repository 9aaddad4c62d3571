from workflow_lib._paper.outcomes import read_outcomes
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.methods import method_table
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    outcomes = read_outcomes(job.input.outcomes)
    table = method_table(cells, outcomes, job.params.draws, job.params.cells["seed"])
    write_table(job.output.fig2g, table)
