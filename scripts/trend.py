from workflow_lib._data.views import without_unlabelled
from workflow_lib._method.settings import Settings
from workflow_lib._paper.analysis import score_analysis, stemness_panel
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.records import write_json
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    entry, settings = job.params.entry, Settings(**job.params.settings)
    datasets = {
        name: without_unlabelled(open_dataset(path), labels, f"datasets.{name}.labels")
        for (name, labels), path in zip(job.params.labels.items(), job.input.matrices, strict=True)
    }
    integrated = next(map(open_dataset, job.input.integrated), None)
    where, axis = f"analyses.{job.wildcards.analysis}", settings.entropy_name
    scored = score_analysis(datasets, integrated, entry, settings, where)
    dataset, as_in_paper = scored.dataset, job.params.as_in_paper

    write_table(job.output.cells, scored.cell_table(), 10)
    write_table(job.output.trend, scored.trend(entry["order"], axis, as_in_paper))
    notes = [*dataset.notes, scored.held_out_note()] if as_in_paper else dataset.notes
    write_json(job.output.notes, {"notes": notes})
    if job.params.stemness:
        table = stemness_panel(scored, axis, as_in_paper, **job.params.stemness)
        write_table(job.output.stemness, table)
