import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.settings import Settings
from workflow_lib._paper.claims.finding import with_held_out
from workflow_lib._paper.outcomes import read_outcomes
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.sweeps import noise_levels, noise_tables, noisy_entropies
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(seed=job.params.cells["seed"], **job.params.binning)
    noise, intrinsic = job.params.noise, read_outcomes([job.input.intrinsic])["intrinsic"]
    weights, folds = intrinsic["weights"], intrinsic["folds"]
    levels = noise_levels(noise["largest"], noise["step"])

    def sweep(folds: Ints, levels: Floats) -> dict[str, pd.DataFrame]:
        entropies = noisy_entropies(cells.X, weights, folds, levels, noise["draws"], settings)
        return noise_tables(cells, levels, entropies)

    tables = sweep(np.zeros_like(folds), levels)
    held_out = sweep(folds, levels[levels < 1])  # The paper's claim is about these levels.
    write_table(job.output.fig2h, with_held_out(tables["fig2h"], held_out["fig2h"]))
    write_table(job.output.figS2, tables["figS2"])
