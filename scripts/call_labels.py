from dataclasses import replace

from workflow_lib._base.errors import InputError
from workflow_lib._read.store import open_dataset
from workflow_lib._study.ingest import keep
from workflow_lib._study.options import Options
from workflow_lib._study.pipeline import score_dataset
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    dataset, entry = open_dataset(job.input.matrix), {"method": "cnv", "seed": job.params.seed}
    result = score_dataset(dataset, Options.of(job.params.entry | entry))
    calls = result.calls["cnv_call"]
    if not {"aneuploid", "diploid"} <= set(calls) and (found := result.model.reference.copy_number):
        raise InputError(
            f"datasets.{job.wildcards.dataset}.labels: the benchmark needs both aneuploid and "
            f"diploid cells, but the verdict is '{found.verdict}'. {found.reason} Remove "
            "`labels: cnv`, or give labels of your own."
        )
    keep(job.output.matrix, replace(dataset, obs=dataset.obs.assign(cnv_call=calls)))
