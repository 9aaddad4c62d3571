import pandas as pd
from scipy import sparse

from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.views import stacked_obs
from workflow_lib._paper.integration.integrate import integrate
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.h5ad import write_dataset

with snakemake_job() as job:
    names = job.params.entry["datasets"]
    datasets = dict(zip(names, map(open_dataset, job.input.matrices), strict=True))
    values, notes = integrate(datasets, **job.params.integration)
    combined = Dataset(
        rows=RowsInMemory(sparse.csr_matrix(values.to_numpy(), dtype="float32")),
        obs=stacked_obs({name: dataset.obs for name, dataset in datasets.items()}),
        var=pd.DataFrame(index=values.columns),
        notes=(f"Integration kept {len(values.columns):,} variable genes.", *notes),
        simulated=any(dataset.simulated for dataset in datasets.values()),
        scale="log",
    )
    write_dataset(job.output.matrix, combined)
