from pathlib import Path

from workflow_lib._read.store import read_uns
from workflow_lib._study.outputs import write_copy_number
from workflow_lib._workflow.job import snakemake_job

with snakemake_job() as job:
    found = read_uns(job.input.scored, "scegmm/cnv")
    simulated = bool(read_uns(job.input.scored, "dataset/simulated"))
    write_copy_number(Path(job.output.seg).parent, found, simulated)
