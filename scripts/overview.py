from workflow_lib._job import snakemake_job

import numpy as np

from workflow_lib._io.store import open_dataset
from workflow_lib._io.tsv import write_table
from workflow_lib._settings import Settings
from workflow_lib._tables.distribution import sample_note
from workflow_lib._tables.overview import overview_table
from workflow_lib._views import sample_of

with snakemake_job() as job:
    dataset, settings = open_dataset(job.input.matrix), Settings(**job.params.settings)
    cells = sample_of(np.arange(len(dataset.obs)), job.params.sample_cells, settings.seed)
    table = overview_table(dataset.load(cells), settings)
    sample = sample_note(len(cells), len(dataset.obs))
    write_table(job.output.table, table.assign(sample=sample, simulated=dataset.simulated))
