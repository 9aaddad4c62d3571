from pathlib import Path

from workflow_lib._data.selection import labels_of
from workflow_lib._method.reference import Scores
from workflow_lib._read.records import read_arrays, read_json
from workflow_lib._read.reference import read_model
from workflow_lib._study.annotated import KEY, scored_dataset, uns_entry
from workflow_lib._study.outputs import log_result, write_cells, write_distribution, write_result
from workflow_lib._study.result import Result
from workflow_lib._study.scoring import score_shard
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.scoring import cells_of, model_of
from workflow_lib._write.h5ad import write_dataset

with snakemake_job() as job:
    name, dataset, entry = job.wildcards.dataset, cells_of(job), job.params.labels
    if job.input.shards:
        model = read_model(job.input.reference[0])
        scores = Scores.joined(Scores(**read_arrays(path)) for path in job.input.shards)
    else:
        model = model_of(job, dataset)
        scores = score_shard(dataset, model)
    result = Result.of(dataset, model, scores, job.params.fitting.get("genome"))
    log_result(result)
    # Labels that were inferred from these cells cannot grade them.
    is_graded = entry and not entry.get("inferred")
    labels = labels_of(dataset.obs, entry, where=f"datasets.{name}.labels") if is_graded else None
    folder, source = Path(job.output.cells).parent, read_json(job.input.source)
    write_cells(folder, result, labels)
    write_distribution(folder, result, labels)
    write_result(folder, result, name, source, labels, entry.get("cell_type"))
    write_dataset(job.output.scored, scored_dataset(result), uns={KEY: uns_entry(result)})
