from workflow_lib._workflow.job import snakemake_job

from dataclasses import replace

from workflow_lib._data.scale import normalize
from workflow_lib._data.selection import labels_of
from workflow_lib._data.views import with_cells
from workflow_lib._read.store import open_dataset
from workflow_lib._write.h5ad import write_dataset

with snakemake_job() as job:
    dataset, labels = open_dataset(job.input.matrix), job.params.labels
    if labels and labels.get("unlabelled", "drop") == "drop":
        known = labels_of(
            dataset.obs, labels, where=f"datasets.{job.wildcards.dataset}.labels"
        ).known
        if not known.all():
            note = f"{(~known).sum():,} cells without a label were left out (`unlabelled: drop`)."
            dataset = replace(with_cells(dataset, known), notes=(*dataset.notes, note))
    write_dataset(job.output.matrix, normalize(dataset))
