from workflow_lib._data.scale import normalize
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import fit_intrinsic
from workflow_lib._paper.panels.references import example_cells, overview_table
from workflow_lib._read.store import open_dataset
from workflow_lib._study.picture_tables import sample_note
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    dataset, settings = open_dataset(job.input.matrix), Settings(**job.params.settings)
    cells = example_cells(len(dataset.obs), job.params.sample_cells, settings.seed)
    X = normalize(dataset).load(cells)
    table = overview_table(X, fit_intrinsic(X, settings), settings)
    sample = sample_note(len(cells), len(dataset.obs))
    write_table(job.output.fig1, table.assign(sample=sample, simulated=dataset.simulated))
