from workflow_lib._paper.claims.finding import with_held_out
from workflow_lib._paper.outcomes import read_outcomes
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.methods import method_table
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    outcomes, seed = read_outcomes(job.input.outcomes), job.params.cells["seed"]
    table = method_table(cells, outcomes, job.params.draws, seed)
    outcomes["scegmm"] |= outcomes["scegmm_held_out"]
    held_out = method_table(cells, outcomes, job.params.draws, seed)
    # The claims compare scEGMM with the baselines, which have no reference to hold out of.
    held_out = held_out[held_out["role"].isin(["paper", "baseline"])]
    write_table(job.output.fig2g, with_held_out(table, held_out))
