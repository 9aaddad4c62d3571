from workflow_lib._workflow.job import snakemake_job

from workflow_lib._method.settings import Settings
from workflow_lib._paper.analysis import score_analysis
from workflow_lib._paper.panels.stemness import stemness_table
from workflow_lib._read.store import open_dataset
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    settings, where = Settings(**job.params.binning), f"analyses.{job.wildcards.analysis}"
    datasets = [open_dataset(path) for path in job.input.matrices]
    scored = score_analysis(datasets, job.params.entry, settings, where)
    table = stemness_table(
        scored.dataset, scored.cells, scored.reference_cells, job.params.max_cells, job.params.seed
    )
    marked = table.assign(axis=settings.entropy_name, simulated=scored.dataset.simulated)
    write_table(job.output.table, marked)
