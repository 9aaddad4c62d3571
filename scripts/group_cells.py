from workflow_lib._workflow.job import snakemake_job

import h5py
from anndata.io import read_elem

from workflow_lib._method.settings import Settings
from workflow_lib._read.store import open_dataset
from workflow_lib._study.trend import grouped_cells, trend_table
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    dataset, entry = open_dataset(job.input.scored), job.params.entry
    with h5py.File(job.input.scored) as file:
        settings = Settings(**read_elem(file["uns/scegmm/params"]))
    entropy, where = dataset.obs["scentropy"].to_numpy(), f"datasets.{job.wildcards.dataset}"
    cells = grouped_cells(dataset.obs, entropy, entry["order"], entry.get("split"), where)
    table = trend_table(cells, entry["order"], settings.entropy_name)
    write_table(job.output.table, table.assign(simulated=dataset.simulated))
