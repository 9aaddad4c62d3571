from workflow_lib._data.views import without_unlabelled
from workflow_lib._method.settings import Settings
from workflow_lib._paper.analysis import score_analysis
from workflow_lib._paper.panels.stemness import stemness_table, with_stemness
from workflow_lib._read.store import open_dataset
from workflow_lib._study.trend import trend_table
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.records import write_json
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    entry, settings = job.params.entry, Settings(**job.params.binning)
    datasets = {
        name: without_unlabelled(open_dataset(path), labels, f"datasets.{name}.labels")
        for (name, labels), path in zip(job.params.labels.items(), job.input.matrices, strict=True)
    }
    integrated = next(map(open_dataset, job.input.integrated), None)
    where, axis = f"analyses.{job.wildcards.analysis}", settings.entropy_name
    scored = score_analysis(datasets, integrated, entry, settings, where)
    dataset, cells, unit = scored.dataset, scored.cells, scored.unit

    write_table(job.output.cells, cells, 10)
    table = trend_table(cells, entry["order"], axis, unit)
    write_table(job.output.trend, table.assign(simulated=dataset.simulated))
    write_json(job.output.notes, {"notes": dataset.notes})
    if job.params.stemness:
        cells = with_stemness(dataset, cells, scored.reference_cells, **job.params.stemness)
        write_table(job.output.stemness, stemness_table(cells, unit, axis, dataset.simulated))
