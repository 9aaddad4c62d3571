from workflow_lib._workflow.job import snakemake_job

from workflow_lib._method.settings import Settings
from workflow_lib._paper.analysis import score_analysis
from workflow_lib._read.store import open_dataset
from workflow_lib._study.trend import trend_table
from workflow_lib._write.json_file import write_json
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    entry, settings = job.params.entry, Settings(**job.params.binning)
    datasets = [open_dataset(path) for path in job.input.matrices]
    scored = score_analysis(datasets, entry, settings, f"analyses.{job.wildcards.analysis}")
    origin, simulated = scored.dataset.obs["dataset"].to_numpy(), scored.dataset.simulated
    write_table(job.output.cells, scored.cells.assign(dataset=origin, simulated=simulated), 10)
    table = trend_table(scored.cells, entry["order"], settings.entropy_name)
    write_table(job.output.table, table.assign(simulated=simulated))
    write_json(job.output.notes, {"notes": scored.dataset.notes})
