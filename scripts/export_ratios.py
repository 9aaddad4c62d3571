from pathlib import Path

from workflow_lib._read.store import obsm_blocks, open_dataset, read_uns
from workflow_lib._study.outputs import write_ratios
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    path, folder = job.input.scored, Path(job.output.matrix).parent
    scored, name = open_dataset(path, with_obsm=False), read_uns(path, "scegmm/cnv/matrix")
    bins = list(read_uns(path, f"{name}/bins").index)
    write_ratios(folder, obsm_blocks(path, f"X_{name}"), scored.obs.index, bins, scored.simulated)
