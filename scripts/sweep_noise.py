from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import read_outcomes
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.noise import noise_levels, noise_tables, noisy_entropies
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings, noise = (
        Settings(seed=job.params.cells["seed"], **job.params.binning),
        job.params.noise,
    )
    reference = read_outcomes([job.input.intrinsic])["scegmm"]["reference"]
    levels = noise_levels(noise["largest"], noise["step"])
    entropies = noisy_entropies(cells.X, reference, levels, noise["draws"], settings)
    for name, table in noise_tables(cells, levels, entropies).items():
        write_table(job.output[name], table)
