"""The one path from a user's cells to their results.

The command takes it whole, in `run`. The workflow takes the same steps in separate jobs. The
Python calls start from cells that are already in memory, and return the result instead of
writing it. Each of them first turns its own arguments into `Options`.
"""

from multiprocessing.pool import ThreadPool
from pathlib import Path

from workflow_lib._data.dataset import Dataset
from workflow_lib._study.ingest import Source, read_dataset
from workflow_lib._study.options import Options
from workflow_lib._study.outputs import write_further_files, write_result
from workflow_lib._study.result import Result
from workflow_lib._study.scoring import choose_model, score_shard


def run(source: Source, options: Options, folder: Path) -> Result:
    """Read and check the cells, score them, and write the tables into the folder."""
    # The checksums are computed meanwhile, on a thread that an error need not wait for.
    with ThreadPool(1) as background:
        records = background.apply_async(source.records)
        dataset = read_dataset(source, options)
        result = score_dataset(dataset, options)
        described = {"scale": dataset.scale, "files": records.get()}
    write_result(folder, result, source.path.name, described)
    write_further_files(folder, result)
    return result


def score_dataset(dataset: Dataset, options: Options) -> Result:
    """Choose the model, score each cell against it, and classify the scores."""
    model = choose_model(dataset, options)
    return Result.of(dataset, model, score_shard(dataset, model), options)
