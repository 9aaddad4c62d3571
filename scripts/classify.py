from workflow_lib._job import snakemake_job

from dataclasses import replace
from pathlib import Path

import pandas as pd

from workflow_lib._annotated import obs_columns, uns_entry, var_columns
from workflow_lib._annotation import labels_of
from workflow_lib._io.arrays import read_arrays
from workflow_lib._io.receipt import read_json
from workflow_lib._io.results import classify_and_write
from workflow_lib._io.store import open_dataset, write_dataset
from workflow_lib._reference import Scores
from workflow_lib._saved import load_reference
from workflow_lib._scoring import joined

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
