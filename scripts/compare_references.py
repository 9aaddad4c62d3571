import numpy as np

from workflow_lib._method.settings import Settings
from workflow_lib._paper.claims.finding import with_held_out
from workflow_lib._paper.outcomes import Outcome, fit_intrinsic, write_outcomes
from workflow_lib._paper.panels import references
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.references import overview_table
from workflow_lib._read.store import open_dataset
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._write.tables import write_table

with snakemake_job() as job:
    cells = labelled_cells(open_dataset(job.input.matrix), **job.params.cells)
    settings = Settings(**job.params.settings)
    by_mean = references.against_group_means(cells.X, cells.labels, settings)
    intrinsic = fit_intrinsic(cells.X, settings)
    fits = by_mean | {"intrinsic": intrinsic}
    held_out = {name: cells.held_out(fit, cells.X, settings) for name, fit in fits.items()}
    by_set = references.fit_gene_sets(cells, intrinsic, settings)

    axis = settings.entropy_name
    tables = references.distribution_tables(cells, by_mean, axis) | {
        "tableS1": with_held_out(*(references.agreement_table(cells, f) for f in (fits, held_out))),
        "fig1": cells.marked(overview_table(cells.X, intrinsic, settings)),
        "fig2i": with_held_out(*(references.gene_set_table(cells, each) for each in by_set)),
        "figS3": references.gene_set_distributions(cells, by_set[0], axis),
    }
    for name, table in tables.items():
        write_table(job.output[name], table)

    own = held_out["intrinsic"]
    outcomes: dict[str, Outcome] = {
        "intrinsic": {"weights": intrinsic.weights, "folds": own.folds},
        "scegmm_held_out": {"clusters": 1 * own.called, "score": own.entropy},
    }
    for name, each in [("negative_mean", fits), ("negative_mean_held_out", held_out)]:
        normal = each["negative mean"]
        boundary = next(iter(normal.mixture.boundaries()), np.nan)
        outcomes[name] = {"entropy": normal.entropy, "boundary": boundary, "axis": axis}
    write_outcomes(job.output.outcomes, outcomes)
