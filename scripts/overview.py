from workflow_lib._workflow.job import snakemake_job

import numpy as np

from workflow_lib._data.views import sample_of
from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.overview import overview_table
from workflow_lib._read.store import open_dataset
from workflow_lib._study.distribution import sample_note
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    dataset, settings = open_dataset(job.input.matrix), Settings(**job.params.settings)
    cells = sample_of(np.arange(len(dataset.obs)), job.params.sample_cells, settings.seed)
    table = overview_table(dataset.load(cells), settings)
    sample = sample_note(len(cells), len(dataset.obs))
    write_table(job.output.table, table.assign(sample=sample, simulated=dataset.simulated))
