"""What the three scoring jobs share: their cells, and how the model is found."""

from typing import Any

from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.model import Model
from workflow_lib._data.settings import Fitting, chosen
from workflow_lib._method.settings import Settings
from workflow_lib._read.store import open_dataset
from workflow_lib._study.labels import without_unlabelled
from workflow_lib._study.scoring import model_for


def cells_of(job: Any) -> Dataset:
    where = f"datasets.{job.wildcards.dataset}.labels"
    return without_unlabelled(open_dataset(job.input.matrix), job.params.labels, where)


def model_of(job: Any, dataset: Dataset) -> Model:
    entry, where = job.params.fitting, f"datasets.{job.wildcards.dataset}"
    settings = Settings(**chosen(Settings, entry), **job.params.settings)
    try:
        return model_for(dataset, settings, Fitting.of(entry, "reference"))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
