from dataclasses import replace

import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._method.cnv.model import CALLS
from workflow_lib._method.settings import Settings
from workflow_lib._read.store import open_dataset
from workflow_lib._study.ingest import keep
from workflow_lib._study.scoring import fit_reference, score_shard
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    dataset, settings = open_dataset(job.input.matrix), Settings("cnv", seed=job.params.seed)
    model = fit_reference(dataset, settings, str(dataset.scale), **job.params.entry)
    calls = pd.Categorical.from_codes(score_shard(dataset, model).call, CALLS)
    if not {"aneuploid", "diploid"} <= set(calls) and (found := model.reference.copy_number):
        raise InputError(
            f"datasets.{job.wildcards.dataset}.labels: the benchmark needs both aneuploid and "
            f"diploid cells, but the verdict is '{found.verdict}'. {found.reason} Remove "
            "`labels: cnv`, or give labels of your own."
        )
    keep(job.output.matrix, replace(dataset, obs=dataset.obs.assign(cnv_call=calls)))
