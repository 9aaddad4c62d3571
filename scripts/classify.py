from workflow_lib._workflow.job import snakemake_job

from dataclasses import replace
from pathlib import Path

import pandas as pd

from workflow_lib._data.selection import labels_of
from workflow_lib._method.reference import Scores
from workflow_lib._read.records import read_arrays, read_json
from workflow_lib._read.reference import load_reference
from workflow_lib._read.store import open_dataset
from workflow_lib._study.annotated import obs_columns, uns_entry, var_columns
from workflow_lib._study.results import classify_and_write
from workflow_lib._study.scoring import joined
from workflow_lib._write.h5ad import write_dataset

with snakemake_job() as job:
    dataset, saved = open_dataset(job.input.matrix), load_reference(job.input.reference)
    where = f"datasets.{job.wildcards.dataset}.labels"
    result = classify_and_write(
        Path(job.output.cells).parent,
        dataset,
        saved,
        scores=joined(Scores(**read_arrays(path)) for path in job.input.shards),
        source=read_json(job.input.source),
        labels=labels_of(dataset.obs, job.params.labels, where=where)
        if job.params.labels
        else None,
        sample_cells=job.params.sample_cells,
    )
    write_dataset(
        job.output.scored,
        replace(dataset, obs=dataset.obs.assign(**obs_columns(result))),
        var=pd.DataFrame(var_columns(result, saved.genes, dataset.genes)),
        uns={"scegmm": uns_entry(result)},
    )
