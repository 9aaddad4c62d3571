from workflow_lib._job import snakemake_job

from dataclasses import replace

from workflow_lib._annotation import labels_of
from workflow_lib._io.store import open_dataset, write_dataset
from workflow_lib._preprocess.scale import normalize
from workflow_lib._views import with_cells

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
